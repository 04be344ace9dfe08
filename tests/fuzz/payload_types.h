// The types of payload_types.idl.
#pragma once

#include "config/load.h"

namespace qosbridge {

inline const std::vector<std::shared_ptr<const KeyLayout>>& fuzzed_types() {
  static const auto models = [] {
    const Loaded loaded = load_text("{types: payload_types.idl, routes: []}",
                                    QOSBRIDGE_SOURCE_DIR "/tests/fuzz/fuzz.yaml", process_environment);
    const TypeFiles& files = loaded.config.value().type_files;
    return std::vector{files.listed("Final").model, files.listed("Appendable").model, files.listed("Mutable").model};
  }();
  return models;
}

}  // namespace qosbridge

// An IDL file with its includes and macros resolved, and the place that each line came from.
#pragma once

#include <filesystem>

#include "config/model/diagnostics.h"

namespace qosbridge {

struct IdlText {
  std::string text;
  /// One for each line.
  std::vector<Place> places;

  [[nodiscard]] Place place(size_t line, size_t column) const;
};

/// Each file is included once, guarded or not. Throws BadValue.
IdlText preprocess_idl(const std::filesystem::path& file, const std::filesystem::path& folder,
                       Diagnostics& diagnostics);

}  // namespace qosbridge

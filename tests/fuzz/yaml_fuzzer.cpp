// Any bytes either load or give errors, and what loads is printed as a file that loads as the same.
#include <cstdint>
#include <cstdlib>

#include "config/load.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  // These keys open files, and the fuzzer is to read none.
  for (const char* key : {"qos_files", "cyclone_xml", "types", "tls", "security"}) {
    if (text.find(key) != std::string_view::npos) return 0;
  }
  const Environment environment = [](const std::string& name) {
    return name.size() > 3 ? std::nullopt : std::optional(name);
  };
  const Loaded loaded = load_text(text, "fuzz.yaml", environment);
  if (loaded.config.has_value() != loaded.errors.empty()) std::abort();
  if (loaded.config && load_text(format_config(*loaded.config), "fuzz.yaml", environment).config != loaded.config)
    std::abort();
  return 0;
}

// Any bytes either give profiles that can be printed, or errors.
#include <cstdint>

#include "config/model/node_text.h"
#include "config/model/qos_keys.h"
#include "config/xml/xml_profiles.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  Diagnostics diagnostics("fuzz.yaml");
  XmlProfiles profiles(diagnostics);
  profiles.add({reinterpret_cast<const char*>(data), size}, "fuzz.xml",
               [](const std::string& name) { return name.size() > 3 ? std::nullopt : std::optional(name); });
  profiles.resolve();
  for (const auto& name : profiles.names(most_profiles)) {
    for (const Side side : {Side::input, Side::output}) format_yaml(qos_node(*profiles.find(name, side)));
  }
  std::ignore = diagnostics.errors();
  return 0;
}

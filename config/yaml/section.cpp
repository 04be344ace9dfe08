#include "config/yaml/section.h"

#include <fmt/format.h>

#include "config/model/encoding.h"

namespace qosbridge {

std::string content_of(const std::filesystem::path& path) {
  try {
    return read_file(path);
  } catch (const BadValue& error) {
    throw BadValue(fmt::format("cannot read {}: {}", in_quotes(path.string()), error.what()));
  }
}

std::filesystem::path path_of(const Node& node, const Reading& reading) {
  return (reading.directory / codecs::name().read(node)).lexically_normal();
}

void report_unknown_key(const Node& entry, std::string_view section, const Names& known, Diagnostics& diagnostics) {
  std::string advice = did_you_mean(entry.key, known);
  if (advice.empty()) advice = "; its keys are " + listed(known, "and");
  diagnostics.error(entry.key_at, fmt::format("unknown key {} in {}{}", in_quotes(entry.key), section, advice));
}

}  // namespace qosbridge

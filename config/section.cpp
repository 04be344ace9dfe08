#include "config/section.h"

#include <fmt/core.h>

namespace qosbridge {

void report_unknown_key(const Node& entry, std::string_view section, const Names& known, Diagnostics& diagnostics) {
  std::string advice = did_you_mean(entry.key, known);
  if (advice.empty()) advice = "; its keys are " + listed(known, "and");
  diagnostics.error(entry.key_at, fmt::format("unknown key {} in {}{}", in_quotes(entry.key), section, advice));
}

}  // namespace qosbridge

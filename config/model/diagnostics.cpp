#include "config/model/diagnostics.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

namespace qosbridge {

std::vector<std::string> Diagnostics::lines(std::vector<Entry> entries) const {
  std::sort(entries.begin(), entries.end(), [](const Entry& a, const Entry& b) {
    return std::tie(a.at.file, a.at.line, a.at.column, a.message) <
           std::tie(b.at.file, b.at.line, b.at.column, b.message);
  });
  std::vector<std::string> out;
  out.reserve(entries.size());
  for (const auto& [at, message] : entries) {
    const std::string& file = files_.at(static_cast<size_t>(at.file));
    out.push_back(at.line > 0 ? fmt::format("{}:{}:{}: {}", file, at.line, at.column, message)
                              : fmt::format("{}: {}", file, message));
  }
  // A fault in a profile or an anchor is found once for each use.
  out.erase(std::unique(out.begin(), out.end()), out.end());
  return out;
}

}  // namespace qosbridge

#include "router/repeats.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/model/text.h"

namespace qosbridge {

bool Repeats::admit(LogLevel level, const std::string& likeness, std::string_view message, TimePoint now) {
  constexpr size_t most_remembered = 256;
  const auto found = entries_.find(likeness);
  if (found != entries_.end() && (found->second.ends > now || found->second.repeats > 0)) {
    ++found->second.repeats;
    found->second.last = message;
    return false;
  }
  std::erase_if(entries_, [&](const auto& entry) { return entry.second.ends <= now && entry.second.repeats == 0; });
  if (entries_.size() < most_remembered) entries_.emplace(likeness, Entry{level, now + window});
  return true;
}

std::vector<Repeats::Summary> Repeats::take_due(TimePoint now) {
  std::vector<Summary> due;
  for (auto& [likeness, entry] : entries_) {
    if (entry.ends > now || entry.repeats == 0) continue;
    due.push_back({entry.level, fmt::format("{} (repeated {})", entry.last, counted(entry.repeats, "time"))});
    entry = {entry.level, after(now, window)};
  }
  return due;
}

TimePoint Repeats::next_due() const {
  TimePoint next = never;
  for (const auto& [likeness, entry] : entries_) {
    if (entry.repeats > 0) next = std::min(next, entry.ends);
  }
  return next;
}

}  // namespace qosbridge

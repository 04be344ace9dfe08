#include "routes/flow/bandwidth.h"

#include <algorithm>

namespace qosbridge {

using namespace std::chrono_literals;

Bandwidth::Grant Bandwidth::ask(Share& share, int32_t priority, TimePoint now) {
  const std::lock_guard lock(mutex_);
  if (!line_.contains(&share)) {
    share.priority = priority;
    share.served = std::max(share.served, served_);
    line_.insert(&share);
  }
  if (*line_.begin() != &share) return {};
  if (now < free_from_) return {0, free_from_};
  served_ = share.served;
  // A turn lasts 5 ms.
  return {std::max<size_t>(rate_ / 200, 1)};
}

void Bandwidth::spend(Share& share, size_t bytes, bool wants_more, TimePoint now) {
  // A thread that is woken late makes up for this much.
  constexpr Duration slack = 20ms;
  const std::lock_guard lock(mutex_);
  const bool was_in_line = line_.erase(&share) > 0;
  if (bytes > 0) {
    const std::chrono::duration<double> cost(static_cast<double>(bytes) / static_cast<double>(rate_));
    free_from_ = std::max(free_from_, now - slack) + std::chrono::ceil<Duration>(cost);
    share.served += bytes;
  }
  if (was_in_line && wants_more) line_.insert(&share);
  if (was_in_line && (bytes > 0 || !wants_more) && !line_.empty()) (*line_.begin())->wake();
}

}  // namespace qosbridge

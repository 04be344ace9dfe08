// How far behind its readers a flow says that it is, so that a standby knows how much to send again. It is an upper
// bound that changes seldom, since each change is discovery traffic.
#pragma once

#include <algorithm>

#include "routes/clock.h"

namespace qosbridge {

/// A standby sends this much again in any case. It covers the time until readers acknowledge.
inline constexpr Duration replay_margin = std::chrono::milliseconds(400);

class LagNotice {
 public:
  /// `oldest` is the arrival of the oldest sample that some reader lacks, or `never`. Says whether to announce anew.
  bool update(TimePoint oldest, TimePoint now) {
    next_look_ = now + interval;
    // What the margin will not cover by the next look.
    const Duration needed = oldest == never ? Duration() : std::max(next_look_ - oldest - replay_margin, Duration());
    const Duration ample = needed == Duration() ? needed : needed + needed / 8 + 2 * interval;
    if (needed <= announced_ && announced_ <= 2 * ample) return false;
    announced_ = ample;
    return true;
  }

  [[nodiscard]] Duration announced() const { return announced_; }
  [[nodiscard]] TimePoint next_look() const { return next_look_; }

 private:
  static constexpr Duration interval = std::chrono::milliseconds(100);

  Duration announced_{};
  TimePoint next_look_ = at_once;
};

}  // namespace qosbridge

// When to ask again for an entity that a domain has refused.
#pragma once

#include <algorithm>

#include "routes/clock.h"

namespace qosbridge {

class Backoff {
 public:
  /// Gives the time of the next attempt. Failures before that time do not move it.
  TimePoint fail(TimePoint now) {
    using namespace std::chrono_literals;
    if (now < next_) return next_;
    delay_ = std::clamp<Duration>(2 * delay_, 1s, 30s);
    return next_ = now + delay_;
  }
  void succeed() { *this = {}; }
  [[nodiscard]] bool is_failing() const { return next_ != at_once; }

 private:
  Duration delay_{};
  TimePoint next_ = at_once;
};

}  // namespace qosbridge

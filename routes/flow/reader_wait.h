// A bounded wait for a mirror's readers to acknowledge something. Cyclone raises no event for discovery
// acknowledgements, so it looks again at growing intervals. It runs only when a mirror starts or ends.
#pragma once

#include <algorithm>

#include "routes/clock.h"

namespace qosbridge {

class ReaderWait {
 public:
  ReaderWait(TimePoint now, Duration patience) : patience_(patience), started_(now), progressed_(now) {}

  /// The patience starts again whenever `outstanding` has changed.
  [[nodiscard]] bool is_over(TimePoint now, size_t outstanding = 0) {
    if (outstanding != outstanding_) progressed_ = now;
    outstanding_ = outstanding;
    return now >= progressed_ + patience_;
  }

  [[nodiscard]] TimePoint next_look(TimePoint now) const {
    using namespace std::chrono_literals;
    return now + std::clamp<Duration>((now - started_) / 2, 1ms, 100ms);
  }

 private:
  Duration patience_;
  TimePoint started_;
  TimePoint progressed_;
  size_t outstanding_ = 0;
};

}  // namespace qosbridge

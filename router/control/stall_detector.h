// Tells whether a thread is stuck, without ever waking it: an idle thread is a healthy one.
#pragma once

#include <atomic>

#include "routes/clock.h"

namespace qosbridge {

/// After this much planning, discovery and the status have their turn.
inline constexpr Duration planning_turn = std::chrono::milliseconds(20);

class StallDetector {
 public:
  static constexpr Duration longest_step = std::chrono::seconds(10);

  void working(TimePoint now) { since_.store(now, std::memory_order_relaxed); }
  void idle() { since_.store(never, std::memory_order_relaxed); }
  [[nodiscard]] bool is_stuck(TimePoint now) const {
    return after(since_.load(std::memory_order_relaxed), longest_step) < now;
  }

 private:
  std::atomic<TimePoint> since_{never};
};

}  // namespace qosbridge

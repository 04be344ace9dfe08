// Time for the logic. It is always passed in, so tests never sleep.
#pragma once

#include <chrono>

#include "config/model/units.h"

namespace qosbridge {

using TimePoint = std::chrono::time_point<std::chrono::steady_clock, Duration>;
using WallTime = std::chrono::sys_time<Duration>;

inline constexpr TimePoint never = TimePoint::max();
inline constexpr TimePoint at_once = TimePoint::min();

/// For code that has no test with a fake clock, such as waits for sockets and for Cyclone.
inline TimePoint steady_now() { return std::chrono::steady_clock::now(); }

struct Instant {
  TimePoint steady;
  WallTime wall;
};

class Clock {
 public:
  virtual ~Clock() = default;
  [[nodiscard]] virtual Instant now() const = 0;
};

class SystemClock final : public Clock {
 public:
  [[nodiscard]] Instant now() const override { return {steady_now(), std::chrono::system_clock::now()}; }
};

/// `time + duration`, or `never` where that would overflow. Durations come from the network too.
inline TimePoint after(TimePoint time, Duration duration) {
  const bool overflows = duration == infinite || (time > TimePoint() && duration > never - time);
  return overflows ? never : time + duration;
}

}  // namespace qosbridge

// What the control thread sleeps on: signals, wake-ups from other threads, and a time.
#pragma once

#include <sys/types.h>

#include <vector>

#include "routes/clock.h"
#include "routes/wake.h"

namespace qosbridge {

class EventLoop {
 public:
  struct Signals {
    bool stop = false;
    bool reload = false;
    /// Processes that asked for the reload, and wait for `answer_reload_request`.
    std::vector<pid_t> requesters;
  };

  /// Blocks the signals that it reports, so make it before any thread: they inherit that.
  EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;
  ~EventLoop();

  /// Valid while the loop lives.
  [[nodiscard]] Wake waker() const;

  /// Returns on a signal, on a wake-up, or at `until`.
  Signals wait(TimePoint until);

 private:
  int signals_;
  int wakeups_;
};

}  // namespace qosbridge

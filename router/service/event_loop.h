// What the control thread sleeps on: signals, wake-ups from other threads, changes of the host, and a time.
#pragma once

#include <vector>

#include "router/service/reload_request.h"
#include "routes/clock.h"
#include "routes/wake.h"

namespace qosbridge {

class EventLoop {
 public:
  struct Signals {
    bool stop = false;
    bool reload = false;
    bool network_changed = false;
    bool clock_was_set = false;
    /// Processes that asked for the reload, and wait for `answer_reload_request`.
    std::vector<ReloadRequester> requesters;
  };

  /// Blocks the signals that it reports, so make it before any thread: they inherit that.
  EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;
  ~EventLoop();

  /// Valid while the loop lives.
  [[nodiscard]] Wake waker() const;

  /// From now on, it also returns when an interface or an address of the host changes. False if the system does not
  /// allow that.
  bool watch_network();

  /// Returns on a signal, on a wake-up, or at `until`.
  Signals wait(TimePoint until);

 private:
  int signals_;
  int wakeups_;
  int clock_;
  int network_ = -1;
};

}  // namespace qosbridge

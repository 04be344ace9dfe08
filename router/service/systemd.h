// What the router tells systemd. Without systemd, all of it does nothing.
#pragma once

#include <string>

#include "routes/clock.h"

namespace qosbridge {

class Systemd {
 public:
  Systemd();

  /// Sets the status line, and the first time with `ready`, ends the start-up.
  void report(bool ready, const std::string& status);
  void reloading();
  void stopping();

  /// Feeds the watchdog if that is due and the router is `healthy`. Tells when to call again.
  TimePoint keep_alive(TimePoint now, bool healthy);

 private:
  Duration watchdog_interval_ = infinite;
  TimePoint next_feed_ = at_once;
  std::string status_;
  bool started_ = false;
  bool reloading_ = false;
};

}  // namespace qosbridge

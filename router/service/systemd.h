// What the router tells systemd. Without systemd, all of it does nothing.
#pragma once

#include <string>

#include "routes/clock.h"

namespace qosbridge {

class Systemd {
 public:
  Systemd();

  /// Sets the status line, and ends the start-up or a reload. It does so even while the router waits for an interface:
  /// the boot, dpkg and the reload that would mend a wrong name all wait for this.
  void report(const std::string& status);
  void reloading();
  void stopping();

  /// Feeds the watchdog if that is due and the router is `healthy`. Tells when to call again.
  TimePoint keep_alive(TimePoint now, bool healthy);

 private:
  Duration watchdog_interval_ = infinite;
  TimePoint next_feed_ = at_once;
  std::string status_;
  bool is_awaited_ = true;
};

}  // namespace qosbridge

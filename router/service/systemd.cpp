#include "router/service/systemd.h"

#include <fmt/core.h>
#include <systemd/sd-daemon.h>

#include <utility>

namespace qosbridge {

using std::chrono::microseconds;

Systemd::Systemd() {
  // Three feeds in each period, so that one that is late does no harm.
  if (uint64_t period = 0; sd_watchdog_enabled(0, &period) > 0) watchdog_interval_ = microseconds(period / 3);
}

void Systemd::report(bool ready, const std::string& status) {
  std::string message;
  if (std::exchange(status_, status) != status) message += "STATUS=" + status + "\n";
  if (!started_ && !ready) {
    // While the router waits for an interface it calls this again and again, and so the start never times out.
    message += "EXTEND_TIMEOUT_USEC=60000000\n";
  } else if (!std::exchange(started_, true) || reloading_) {
    message += "READY=1\n";
  }
  reloading_ = false;
  if (!message.empty()) sd_notify(0, message.c_str());
}

void Systemd::reloading() {
  if (!started_) return;
  reloading_ = true;
  const auto now = std::chrono::duration_cast<microseconds>(steady_now().time_since_epoch());
  sd_notify(0, fmt::format("RELOADING=1\nMONOTONIC_USEC={}\n", now.count()).c_str());
}

void Systemd::stopping() {
  status_ = "Stopping";
  sd_notify(0, "STOPPING=1\nSTATUS=Stopping\n");
}

TimePoint Systemd::keep_alive(TimePoint now, bool healthy) {
  if (watchdog_interval_ == infinite) return never;
  if (now >= next_feed_) {
    if (healthy) sd_notify(0, "WATCHDOG=1\n");
    next_feed_ = now + watchdog_interval_;
  }
  return next_feed_;
}

}  // namespace qosbridge

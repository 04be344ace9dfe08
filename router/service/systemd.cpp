#include "router/service/systemd.h"

#include <fmt/format.h>
#include <systemd/sd-daemon.h>

#include <utility>

namespace qosbridge {

using std::chrono::microseconds;

Systemd::Systemd() {
  // Three feeds in each period, so that one that is late does no harm.
  if (uint64_t period = 0; sd_watchdog_enabled(0, &period) > 0) watchdog_interval_ = microseconds(period / 3);
}

void Systemd::report(const std::string& status) {
  std::string message;
  if (std::exchange(status_, status) != status) message += "STATUS=" + status + "\n";
  if (std::exchange(is_awaited_, false)) message += "READY=1\n";
  if (!message.empty()) sd_notify(0, message.c_str());
}

void Systemd::reloading() {
  is_awaited_ = true;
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

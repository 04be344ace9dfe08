#include "router/service/event_loop.h"

#include <linux/rtnetlink.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <limits>
#include <system_error>

namespace qosbridge {
namespace {

int checked(int descriptor) {
  if (descriptor < 0) throw std::system_error(errno, std::generic_category(), "cannot set up the event loop");
  return descriptor;
}

int open_signals() {
  // Neither a client that hangs up nor a limit on the size of files must end the router.
  for (const int number : {SIGPIPE, SIGXFSZ}) std::ignore = std::signal(number, SIG_IGN);
  sigset_t set;
  sigemptyset(&set);
  for (const int number : {SIGTERM, SIGINT, SIGHUP, reload_request_signal()}) sigaddset(&set, number);
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
  return checked(signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC));
}

/// The timer never expires, but becomes readable when the wall clock is set.
void watch_clock(int timer) {
  const itimerspec last{{}, {std::numeric_limits<time_t>::max(), 0}};
  timerfd_settime(timer, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &last, nullptr);
}

}  // namespace

EventLoop::EventLoop()
    : signals_(open_signals()),
      wakeups_(checked(eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC))),
      clock_(checked(timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC))) {
  watch_clock(clock_);
}

EventLoop::~EventLoop() {
  close(signals_);
  close(wakeups_);
  close(clock_);
  if (network_ >= 0) close(network_);
}

bool EventLoop::watch_network() {
  if (network_ >= 0) return true;
  network_ = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
  const sockaddr_nl groups{AF_NETLINK, 0, 0, RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR};
  return bind(network_, reinterpret_cast<const sockaddr*>(&groups), sizeof groups) == 0;
}

Wake EventLoop::waker() const {
  return [descriptor = wakeups_] { eventfd_write(descriptor, 1); };
}

EventLoop::Signals EventLoop::wait(TimePoint until) {
  using std::chrono::milliseconds;
  int timeout = -1;
  if (until != never) {
    const TimePoint now = steady_now();
    const Duration left = std::min<Duration>(std::max(until, now) - now, std::chrono::hours(1));
    timeout = static_cast<int>(std::chrono::ceil<milliseconds>(left).count());
  }
  std::array<pollfd, 4> descriptors{
      {{signals_, POLLIN, 0}, {wakeups_, POLLIN, 0}, {network_, POLLIN, 0}, {clock_, POLLIN, 0}}};
  poll(descriptors.data(), descriptors.size(), timeout);

  eventfd_t count = 0;
  eventfd_read(wakeups_, &count);
  Signals signals;
  // What has changed is looked up anew, so it is of no matter if messages have been lost.
  signals.network_changed = descriptors[2].revents != 0;
  for (char byte = 0; signals.network_changed && recv(network_, &byte, 1, 0) >= 0;) {
  }
  signals.clock_was_set = descriptors[3].revents != 0;
  if (signals.clock_was_set) {
    std::ignore = read(clock_, &count, sizeof count);
    watch_clock(clock_);
  }
  for (signalfd_siginfo info{}; read(signals_, &info, sizeof info) == sizeof info;) {
    const auto number = static_cast<int>(info.ssi_signo);
    (number == SIGTERM || number == SIGINT ? signals.stop : signals.reload) = true;
    if (number == reload_request_signal())
      signals.requesters.push_back({static_cast<pid_t>(info.ssi_pid), info.ssi_int});
  }
  return signals;
}

}  // namespace qosbridge

// Joins two hosts by an interface net1 that delays every packet. Not every kernel has netem.
#pragma once

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <deque>
#include <thread>

#include "routes/clock.h"
#include "tests/system/support/host.h"

namespace qosbridge::test {

class DelayLine {
 public:
  /// The first is 10.1.0.1, and the second 10.1.0.2.
  DelayLine(const Host& first, const Host& second, Duration delay)
      : ends_{open_end(first, 1), open_end(second, 2)},
        threads_{std::jthread(carry, ends_[0], ends_[1], delay), std::jthread(carry, ends_[1], ends_[0], delay)} {}
  DelayLine(const DelayLine&) = delete;
  DelayLine& operator=(const DelayLine&) = delete;
  ~DelayLine() {
    threads_ = {};
    for (const int end : ends_) close(end);
  }

 private:
  static int open_end(const Host& host, int number) {
    const int end = host.on([] { return open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC); });
    ifreq request{};
    request.ifr_flags = IFF_TUN | IFF_NO_PI;
    std::string_view("net1").copy(request.ifr_name, IFNAMSIZ);
    if (ioctl(end, TUNSETIFF, &request) != 0) throw std::runtime_error("cannot make a tun device");
    host.shell(fmt::format("ip address add 10.1.0.{}/24 dev net1; ip link set net1 up", number));
    return end;
  }

  static void carry(const std::stop_token& stop, int from, int to, Duration delay) {
    std::deque<std::pair<TimePoint, std::string>> packets;
    std::array<char, 2048> buffer{};
    for (pollfd source{from, POLLIN, 0}; !stop.stop_requested(); poll(&source, 1, 1)) {
      for (ssize_t size = 0; (size = read(from, buffer.data(), buffer.size())) > 0;)
        packets.emplace_back(steady_now() + delay, std::string(buffer.data(), static_cast<size_t>(size)));
      for (; !packets.empty() && packets.front().first <= steady_now(); packets.pop_front())
        std::ignore = write(to, packets.front().second.data(), packets.front().second.size());
    }
  }

  std::array<int, 2> ends_;
  std::array<std::jthread, 2> threads_;
};

}  // namespace qosbridge::test

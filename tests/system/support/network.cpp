#include "tests/system/support/network.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <net/route.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <string>
#include <system_error>

namespace qosbridge::test {
namespace {

bool own_network = false;

void require(bool done, const char* what) {
  if (!done) throw std::system_error(errno, std::generic_category(), what);
}

bool enter_namespace() {
  if (unshare(CLONE_NEWNET) == 0) return true;
  const auto user = std::to_string(getuid());
  const auto group = std::to_string(getgid());
  if (unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) return false;
  std::ofstream("/proc/self/setgroups") << "deny";
  std::ofstream("/proc/self/uid_map") << "0 " + user + " 1";
  std::ofstream("/proc/self/gid_map") << "0 " + group + " 1";
  return true;
}

sockaddr address_of(const char* text, uint16_t port = 0) {
  const sockaddr_in address{AF_INET, htons(port), {inet_addr(text)}, {}};
  sockaddr generic{};
  std::memcpy(&generic, &address, sizeof address);
  return generic;
}

void bring_up_loopback() {
  const int socket = ::socket(AF_INET, SOCK_DGRAM, 0);
  ifreq request{};
  std::strcpy(request.ifr_name, "lo");
  request.ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_MULTICAST;
  require(ioctl(socket, SIOCSIFFLAGS, &request) == 0, "bringing up loopback");
  rtentry route{};
  route.rt_dst = address_of("224.0.0.0");
  route.rt_genmask = address_of("240.0.0.0");
  route.rt_flags = RTF_UP;
  route.rt_dev = request.ifr_name;
  require(ioctl(socket, SIOCADDRT, &route) == 0, "routing multicast to loopback");
  close(socket);
}

}  // namespace

void isolate_network() {
  own_network = std::getenv("QOSBRIDGE_TEST_LOOPBACK") == nullptr && enter_namespace();
  if (own_network) {
    bring_up_loopback();
    unsetenv("CYCLONEDDS_URI");
    return;
  }
  setenv("CYCLONEDDS_URI",
         R"(<CycloneDDS><Domain id="any"><General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>)"
         R"(<AllowMulticast>false</AllowMulticast></General><Discovery><ParticipantIndex>auto</ParticipantIndex>)"
         R"(<MaxAutoParticipantIndex>40</MaxAutoParticipantIndex><Peers><Peer address="127.0.0.1"/></Peers>)"
         R"(</Discovery></Domain></CycloneDDS>)",
         1);
}

bool has_own_network() { return own_network; }

uint16_t free_port() {
  // The kernel's own choice could come up again, here or for a connection, before the port is in use.
  constexpr int first = 20'000;
  constexpr int count = 12'000;
  static std::atomic<int> next = getpid();
  for (int tries = 1;; ++tries) {
    const auto port = static_cast<uint16_t>(first + next++ % count);
    const sockaddr address = address_of("127.0.0.1", port);
    const int socket = ::socket(AF_INET, SOCK_STREAM, 0);
    const bool is_free = bind(socket, &address, sizeof address) == 0;
    require(is_free || tries < count, "finding a free port");
    close(socket);
    if (is_free) return port;
  }
}

}  // namespace qosbridge::test

#include "router/link/sockets.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <unistd.h>

#include <algorithm>

namespace qosbridge::link {
namespace {

int descriptor_limit() {
  static const int limit = [] {
    constexpr rlim_t enough = 16384;
    rlimit limits{};
    getrlimit(RLIMIT_NOFILE, &limits);
    limits.rlim_cur = std::max(limits.rlim_cur, std::min(limits.rlim_max, enough));
    setrlimit(RLIMIT_NOFILE, &limits);
    getrlimit(RLIMIT_NOFILE, &limits);
    return static_cast<int>(std::min(limits.rlim_cur, enough));
  }();
  return limit;
}

void set(int socket, int level, int option, int value) { setsockopt(socket, level, option, &value, sizeof value); }

}  // namespace

bool is_short_of_descriptors(int socket) {
  // The system gives out the lowest free number, so a high one means that few are left.
  return socket >= std::min(descriptor_limit(), FD_SETSIZE) * 3 / 4;
}

int make_room_for_others(int socket) {
  int moved = descriptor_limit() > FD_SETSIZE ? fcntl(socket, F_DUPFD_CLOEXEC, FD_SETSIZE) : -1;
  if (moved < 0 && !is_short_of_descriptors(socket)) return socket;
  // A lower number may have come free since.
  if (moved < 0) moved = fcntl(socket, F_DUPFD_CLOEXEC, 0);
  close(socket);
  if (moved >= FD_SETSIZE || !is_short_of_descriptors(moved)) return moved;
  close(moved);
  return -1;
}

void tune_stream(int socket) {
  constexpr int unsent_bytes = 32 << 10;
  constexpr int patience_ms = 5000;
  set(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  set(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, unsent_bytes);
  set(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, patience_ms);
  fcntl(socket, F_SETFL, O_NONBLOCK);
}

void set_dscp(int socket, uint8_t dscp) {
  // An IPv6 socket may carry either.
  set(socket, IPPROTO_IP, IP_TOS, dscp * 4);
  set(socket, IPPROTO_IPV6, IPV6_TCLASS, dscp * 4);
}

bool has_been_silent(int socket, Duration patience) {
  tcp_info info{};
  socklen_t size = sizeof info;
  int unread = 0;
  if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) != 0 || ioctl(socket, FIONREAD, &unread) != 0)
    return false;
  return unread == 0 &&
         std::chrono::milliseconds(info.tcpi_last_data_recv) > patience + 4 * std::chrono::microseconds(info.tcpi_rtt);
}

bool has_lost_its_address(int socket) {
  sockaddr_in6 own{};
  socklen_t size = sizeof own;
  if (getsockname(socket, reinterpret_cast<sockaddr*>(&own), &size) != 0) return false;
  // Both families have the port at this place.
  own.sin6_port = 0;
  const int probe = ::socket(own.sin6_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  const bool is_lost = bind(probe, reinterpret_cast<sockaddr*>(&own), size) != 0 && errno == EADDRNOTAVAIL;
  close(probe);
  return is_lost;
}

}  // namespace qosbridge::link

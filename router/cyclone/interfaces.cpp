#include "router/cyclone/interfaces.h"

#include <arpa/inet.h>
#include <dds/ddsrt/sockets.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <sys/ioctl.h>

namespace qosbridge::cyclone {
namespace {

thread_local unsigned confined_to = 0;

struct Interface {
  std::string name;
  std::string address;

  [[nodiscard]] bool is(const std::string& text) const { return text == name || text == address; }
};

/// One for each address that the transport can use.
std::vector<Interface> interfaces_up(Transport transport) {
  std::vector<Interface> found;
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return found;
  const int family = transport == Transport::udp6 ? AF_INET6 : AF_INET;
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != family || (entry->ifa_flags & IFF_UP) == 0)
      continue;
    std::array<char, NI_MAXHOST> address{};
    getnameinfo(entry->ifa_addr, sizeof(sockaddr_in6), address.data(), address.size(), nullptr, 0, NI_NUMERICHOST);
    found.push_back({entry->ifa_name, address.data()});
  }
  freeifaddrs(list);
  return found;
}

int mtu_of(const Interface& interface) {
  ifreq request{};
  interface.name.copy(request.ifr_name, IFNAMSIZ - 1);
  const int probe = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  const bool is_known = ioctl(probe, SIOCGIFMTU, &request) == 0;
  close(probe);
  return is_known ? request.ifr_mtu : 0;
}

}  // namespace

unsigned interface_index(const std::string& name, Transport transport) {
  for (const auto& interface : interfaces_up(transport)) {
    if (interface.is(name)) return if_nametoindex(interface.name.c_str());
  }
  return 0;
}

bool is_own_address(std::string_view address) {
  std::array<char, INET_ADDRSTRLEN> text{};
  inet_ntop(AF_INET, address.data(), text.data(), text.size());
  return interface_index(text.data(), Transport::udp) != 0;
}

int smallest_mtu(const Names& names, Transport transport) {
  std::vector<int> mtus;
  for (const auto& interface : interfaces_up(transport)) {
    if (names.empty() || std::ranges::any_of(names, [&](const auto& name) { return interface.is(name); }))
      mtus.push_back(mtu_of(interface));
  }
  return mtus.empty() ? 0 : std::ranges::min(mtus);
}

Confinement::Confinement(unsigned index) { confined_to = index; }
Confinement::~Confinement() { confined_to = 0; }

}  // namespace qosbridge::cyclone

/// Takes the place of Cyclone's own. Binding its sockets later would leave it time to discover the wrong side.
extern "C" dds_return_t ddsrt_socket(ddsrt_socket_t* sockptr, int domain, int type, int protocol) {
  const unsigned index = qosbridge::cyclone::confined_to;
  *sockptr = socket(domain, type | SOCK_CLOEXEC, protocol);
  if (*sockptr < 0) return DDS_RETCODE_OUT_OF_RESOURCES;
  if (index == 0 || setsockopt(*sockptr, SOL_SOCKET, SO_BINDTOIFINDEX, &index, sizeof index) == 0)
    return DDS_RETCODE_OK;
  close(*sockptr);
  return DDS_RETCODE_NOT_ALLOWED;
}

#include "router/cyclone/interfaces.h"

#include <dds/ddsrt/sockets.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>

namespace qosbridge::cyclone {
namespace {

thread_local unsigned confined_to = 0;

}  // namespace

unsigned interface_index(const std::string& name, Transport transport) {
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return 0;
  const int family = transport == Transport::udp6 ? AF_INET6 : AF_INET;
  unsigned index = 0;
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != family || (entry->ifa_flags & IFF_UP) == 0)
      continue;
    std::array<char, NI_MAXHOST> address{};
    getnameinfo(entry->ifa_addr, sizeof(sockaddr_in6), address.data(), address.size(), nullptr, 0, NI_NUMERICHOST);
    if (name == entry->ifa_name || name == address.data()) index = if_nametoindex(entry->ifa_name);
  }
  freeifaddrs(list);
  return index;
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

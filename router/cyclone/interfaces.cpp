#include "router/cyclone/interfaces.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <sys/ioctl.h>

namespace qosbridge::cyclone {
namespace {

int mtu_of(const Interface& interface) {
  ifreq request{};
  interface.name.copy(request.ifr_name, IFNAMSIZ - 1);
  const int probe = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  const bool is_known = ioctl(probe, SIOCGIFMTU, &request) == 0;
  close(probe);
  return is_known ? request.ifr_mtu : 0;
}

}  // namespace

std::string address_text(std::span<const unsigned char> address) {
  std::array<char, INET6_ADDRSTRLEN> text{};
  inet_ntop(address.size() == sizeof(in_addr) ? AF_INET : AF_INET6, address.data(), text.data(), text.size());
  return text.data();
}

std::vector<Interface> interfaces_up(Transport transport) {
  std::vector<Interface> found;
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return found;
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    const int family =
        entry->ifa_addr != nullptr && (entry->ifa_flags & IFF_UP) != 0 ? entry->ifa_addr->sa_family : AF_UNSPEC;
    const auto* bytes = reinterpret_cast<const unsigned char*>(entry->ifa_addr);
    std::span<const unsigned char> address;
    if (family == AF_INET && transport != Transport::udp6)
      address = {bytes + offsetof(sockaddr_in, sin_addr), sizeof(in_addr)};
    if (family == AF_INET6 && transport != Transport::udp)
      address = {bytes + offsetof(sockaddr_in6, sin6_addr), sizeof(in6_addr)};
    if (!address.empty())
      found.push_back({entry->ifa_name, address_text(address), if_nametoindex(entry->ifa_name),
                       (entry->ifa_flags & IFF_LOOPBACK) != 0});
  }
  freeifaddrs(list);
  return found;
}

unsigned interface_index(const std::string& name, Transport transport) {
  for (const auto& interface : interfaces_up(transport)) {
    if (interface.is(name) || name == interface.address + "%" + interface.name) return interface.index;
  }
  return 0;
}

bool is_own_address(std::string_view address) {
  return interface_index(address_text({reinterpret_cast<const unsigned char*>(address.data()), sizeof(in_addr)}),
                         Transport::udp) != 0;
}

int smallest_mtu(const Names& names, Transport transport) {
  std::vector<int> mtus;
  for (const auto& interface : interfaces_up(transport)) {
    if (names.empty() || std::ranges::any_of(names, [&](const auto& name) { return interface.is(name); }))
      mtus.push_back(mtu_of(interface));
  }
  return mtus.empty() ? 0 : std::ranges::min(mtus);
}

InterfaceCheck check_interfaces(const InterfaceChoice& choice, const std::vector<Interface>& now) {
  const auto is_real = [](const Interface& one) { return !one.is_loopback; };
  for (const Interface& used : choice.used) {
    if (std::ranges::count(now, used) > 0) continue;
    const auto can_replace = [&](const Interface& one) {
      return one.name == used.name || one.address == used.address || (choice.is_automatic && is_real(one));
    };
    const auto remedy = std::ranges::any_of(now, can_replace) ? InterfaceCheck::Remedy::join_anew
                        : choice.is_automatic                 ? InterfaceCheck::Remedy::fall_back
                                                              : InterfaceCheck::Remedy::wait;
    return {fmt::format("its interface {} is gone, is down or no longer has the address {}", in_quotes(used.name),
                        used.address),
            remedy};
  }
  if (!choice.is_automatic || std::ranges::any_of(choice.used, is_real)) return {};
  // Not for one that Cyclone has passed over already.
  const auto better = std::ranges::find_if(
      now, [&](const Interface& one) { return is_real(one) && std::ranges::count(choice.offered, one) == 0; });
  if (better == now.end()) return {};
  return {fmt::format("it had only loopback, and now there is the interface {}", in_quotes(better->name)),
          InterfaceCheck::Remedy::join_anew};
}

}  // namespace qosbridge::cyclone

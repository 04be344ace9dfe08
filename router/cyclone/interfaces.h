// The host's network interfaces.
#pragma once

#include <span>

#include "config/model/config.h"
#include "router/control/domain.h"

namespace qosbridge::cyclone {

/// One address of an interface.
struct Interface {
  std::string name;
  std::string address;
  /// A device that is plugged in again gets a new one.
  unsigned index = 0;
  bool is_loopback = false;

  [[nodiscard]] bool is(const std::string& text) const { return text == name || text == address; }
  bool operator==(const Interface&) const = default;
};

/// Those that the transport can use.
std::vector<Interface> interfaces_up(Transport transport);
/// Of 4 or 16 bytes in network order.
std::string address_text(std::span<const unsigned char> address);

/// Of the interface with this name or address. 0 unless it is up, and has an address that the transport can use.
unsigned interface_index(const std::string& name, Transport transport);

/// Whether these four bytes, in network order, are an IPv4 address of this host.
bool is_own_address(std::string_view address);

/// The smallest MTU among the named interfaces. With no names, among all that Cyclone may choose. 0 if it is not known.
int smallest_mtu(const Names& names, Transport transport);

/// What a domain has found when it was joined.
struct InterfaceChoice {
  Transport transport = Transport::udp;
  /// No setting names them.
  bool is_automatic = false;
  std::vector<Interface> used;
  std::vector<Interface> offered;
};

InterfaceCheck check_interfaces(const InterfaceChoice& choice, const std::vector<Interface>& now);

}  // namespace qosbridge::cyclone

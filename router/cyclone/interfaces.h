// The host's network interfaces.
#pragma once

#include "config/model/config.h"

namespace qosbridge::cyclone {

/// Of the interface with this name or address. 0 unless it is up, and has an address that the transport can use.
unsigned interface_index(const std::string& name, Transport transport);

/// Whether these four bytes, in network order, are an IPv4 address of this host.
bool is_own_address(std::string_view address);

/// The smallest MTU among the named interfaces. With no names, among all that Cyclone may choose. 0 if it is not known.
int smallest_mtu(const Names& names, Transport transport);

/// Cyclone's sockets bind every address. Those that it makes on this thread, while this lives, use one interface alone.
class Confinement {
 public:
  /// 0 confines nothing.
  explicit Confinement(unsigned index);
  Confinement(const Confinement&) = delete;
  Confinement& operator=(const Confinement&) = delete;
  ~Confinement();
};

}  // namespace qosbridge::cyclone

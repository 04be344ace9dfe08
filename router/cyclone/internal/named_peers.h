// The `peers` of a UDP domain that are names. Cyclone would resolve each once, and hold up the control thread for it.
#pragma once

#include <list>
#include <mutex>

#include "config/model/config.h"
#include "router/cyclone/internal/internals.h"
#include "router/link/resolver.h"

namespace qosbridge::cyclone {

class NamedPeers {
 public:
  NamedPeers(ddsi_domaingv& domain, const DomainConfig& config, const Guid& participant);

  void look_again();
  /// A sentence for each name that does not resolve.
  [[nodiscard]] Names faults() const;

 private:
  struct Peer {
    uint16_t port = 0;
    std::vector<ddsi_locator_t> locators{};
    std::string fault{};
  };

  void on_answer(Peer& peer, const link::Resolver::Answer& answer);
  [[nodiscard]] std::vector<ddsi_locator_t> locators_of(const std::string& address, uint16_t port) const;

  ddsi_domaingv& domain_;
  const std::string name_;
  const Guid participant_;
  mutable std::mutex mutex_;
  std::list<Peer> peers_;
  std::list<link::Resolver> resolvers_;
};

}  // namespace qosbridge::cyclone

#include "router/cyclone/internal/named_peers.h"

#include <fmt/format.h>

#include <arpa/inet.h>

#include <algorithm>

#include "router/cyclone/internal/transport.h"
#include "router/cyclone/settings.h"
#include "router/log.h"

namespace qosbridge::cyclone {
namespace {

constexpr Duration period = std::chrono::seconds(3);

bool has(const std::vector<ddsi_locator_t>& locators, const ddsi_locator_t& one) {
  return std::ranges::any_of(locators, [&](const ddsi_locator_t& other) {
    return other.port == one.port && std::ranges::equal(other.address, one.address);
  });
}

}  // namespace

NamedPeers::NamedPeers(ddsi_domaingv& domain, const DomainConfig& config, const Guid& participant)
    : domain_(domain), name_(printable(config.name)), participant_(participant) {
  const int family = domain.interfaces[0].loc.kind == NN_LOCATOR_KIND_UDPv6 ? AF_INET6 : AF_INET;
  for (const auto& entry : config.peers) {
    if (!is_named_peer(entry)) continue;
    const Address address = *peer_address(entry);
    Peer& peer = peers_.emplace_back(Peer{address.port});
    resolvers_.emplace_back(address.host, family, period,
                            [this, &peer](const auto& answer) { on_answer(peer, answer); });
  }
  look_again();
}

void NamedPeers::look_again() {
  for (auto& resolver : resolvers_) resolver.ask();
}

Names NamedPeers::faults() const {
  const std::lock_guard lock(mutex_);
  Names faults;
  for (const Peer& peer : peers_) {
    if (!peer.fault.empty()) faults.push_back(peer.fault);
  }
  return faults;
}

std::vector<ddsi_locator_t> NamedPeers::locators_of(const std::string& address, uint16_t port) const {
  ddsi_locator_t locator{domain_.interfaces[0].loc.kind, port, {}};
  const bool is_ipv6 = locator.kind == NN_LOCATOR_KIND_UDPv6;
  const std::string bare = address.substr(0, address.find('%'));
  inet_pton(is_ipv6 ? AF_INET6 : AF_INET, bare.c_str(), &locator.address[is_ipv6 ? 0 : 12]);
  if (port != 0) return {locator};
  // The well-known ports of RTPS, one for each participant that the host may have.
  const ddsi_config& config = domain_.config;
  std::vector<ddsi_locator_t> locators;
  locator.port = config.ports.base + config.ports.dg * config.extDomainId.value + config.ports.d1;
  for (int index = 0; index < std::max(config.maxAutoParticipantIndex, 1); ++index, locator.port += config.ports.pg)
    locators.push_back(locator);
  return locators;
}

void NamedPeers::on_answer(Peer& peer, const link::Resolver::Answer& answer) {
  const std::lock_guard lock(mutex_);
  const std::string fault = answer.error.empty() ? "" : fmt::format("domain {} {}", name_, answer.error);
  if (std::exchange(peer.fault, fault) != fault && !fault.empty()) log::warning(fault);
  // The last addresses serve while the name server does not.
  if (answer.addresses.empty()) return;

  const std::vector<ddsi_locator_t> before = std::exchange(peer.locators, {});
  for (const auto& address : answer.addresses)
    std::ranges::copy(locators_of(address, peer.port), std::back_inserter(peer.locators));
  std::vector<ddsi_xlocator_t> outdated;
  for_each_address(domain_.as_disc, [&](const ddsi_xlocator_t& known) {
    const auto wants = [&](const Peer& one) { return has(one.locators, known.c); };
    if (has(before, known.c) && std::ranges::none_of(peers_, wants)) outdated.push_back(known);
  });
  for (const auto& locator : outdated) remove_from_addrset(&domain_, domain_.as_disc, &locator);
  bool has_news = false;
  for (const auto& locator : peer.locators) {
    if (has(before, locator)) continue;
    add_locator_to_addrset(&domain_, domain_.as_disc, &locator);
    has_news = true;
  }
  if (has_news) announce_now(domain_, participant_);
}

}  // namespace qosbridge::cyclone

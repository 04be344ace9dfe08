#include "router/link/peer_table.h"

#include <algorithm>

namespace qosbridge::link {

std::optional<Prefix> PeerTable::heard(const Prefix& sender, ConnectionId connection, const Credential& credential) {
  std::vector<Prefix>& own = addresses_[connection];
  auto known = address_of_.find(sender);
  if (known == address_of_.end()) {
    std::erase_if(own, [&](const Prefix& address) { return connection_to(address) == 0; });
    known = address_of_.emplace(sender, own.empty() ? sender : own.front()).first;
    const auto [entry, is_new] = processes_.try_emplace(known->second, Process{credential});
    std::deque<Prefix>& participants = entry->second.participants;
    if (!is_new) participants.push_back(sender);
    if (participants.size() > most_participants) {
      address_of_.erase(participants.front());
      participants.pop_front();
    }
  }
  const Prefix address = known->second;
  Process& process = processes_.at(address);
  if (process.connection == connection) return address;
  const bool is_renewal = process.connection == 0 && process.credential.subject == credential.subject;
  if (process.credential.fingerprint != credential.fingerprint && !is_renewal) return std::nullopt;
  if (std::ranges::count(own, address) == 0) own.push_back(address);
  // Two routers that call each other have two connections. The older may also be dead, and not yet known to be.
  if (connection > process.connection) {
    absent_.erase({process.absent_since, address});
    process.connection = connection;
    process.credential = credential;
  }
  return address;
}

void PeerTable::closed(ConnectionId connection, TimePoint now) {
  for (const Prefix& address : addresses_[connection]) {
    if (connection_to(address) != connection) continue;
    Process& process = processes_.at(address);
    process.connection = 0;
    absent_.emplace(process.absent_since = now, address);
  }
  addresses_.erase(connection);
}

ConnectionId PeerTable::connection_to(const Prefix& address) const {
  const auto found = processes_.find(address);
  return found == processes_.end() ? 0 : found->second.connection;
}

std::vector<Prefix> PeerTable::forget_absent(TimePoint now) {
  std::vector<Prefix> forgotten;
  while (!absent_.empty() && (absent_.size() > most_absent || absent_.begin()->first + memory <= now)) {
    const Prefix address = forgotten.emplace_back(absent_.extract(absent_.begin()).value().second);
    const auto process = processes_.extract(address);
    for (const Prefix& participant : process.mapped().participants) address_of_.erase(participant);
    address_of_.erase(address);
  }
  return forgotten;
}

}  // namespace qosbridge::link

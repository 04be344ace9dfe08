#include "config/model/config.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "config/model/environment.h"

namespace qosbridge {

std::string default_store() {
  const std::string given = process_environment("STATE_DIRECTORY").value_or("");
  return std::filesystem::absolute(given.empty() ? "qosbridge-state" : given.substr(0, given.find(':')));
}

bool is_domain_id(std::string_view reference) {
  return !reference.empty() && reference.find_first_not_of("-0123456789") == std::string_view::npos;
}

std::optional<Address> peer_address(std::string_view peer) {
  for (const std::string_view scheme : {"tcp/", "udp/", "udp6/"}) {
    if (peer.starts_with(scheme)) peer.remove_prefix(scheme.size());
  }
  const bool is_bare_ipv6 = !peer.starts_with('[') && std::ranges::count(peer, ':') > 1;
  if (is_bare_ipv6 || peer.find(':') == std::string_view::npos) return Address{std::string(peer)};
  if (peer.ends_with(']')) return Address{std::string(peer.substr(1, peer.size() - 2))};
  try {
    return parse_address(peer);
  } catch (const BadValue&) {
    return std::nullopt;
  }
}

bool can_become(const DomainConfig& joined, const DomainConfig& next) {
  DomainConfig changed = joined;
  if (joined.is_stream())
    std::tie(changed.peers, changed.tls, changed.compression) = std::tie(next.peers, next.tls, next.compression);
  return changed == next;
}

std::vector<Expiry> DomainConfig::expiries() const {
  std::vector<Expiry> all = tls ? tls->expiries : std::vector<Expiry>();
  if (security) all.insert(all.end(), security->expiries.begin(), security->expiries.end());
  std::ranges::sort(all, {}, [](const Expiry& one) { return std::tie(one.file, one.time); });
  const auto same_file = [](const Expiry& a, const Expiry& b) { return a.file == b.file; };
  all.erase(std::unique(all.begin(), all.end(), same_file), all.end());
  return all;
}

Names expiry_warnings(const DomainConfig& domain, std::chrono::system_clock::time_point now) {
  const auto today = std::chrono::floor<std::chrono::seconds>(now);
  Names warnings;
  for (const auto& [file, time] : domain.expiries()) {
    if (time >= today + std::chrono::days(30)) continue;
    warnings.push_back(fmt::format("domain {}: {} {} on {:%Y-%m-%d at %H:%M} UTC", in_quotes(domain.name),
                                   in_quotes(file), time <= today ? "has ended" : "ends",
                                   fmt::gmtime(time.time_since_epoch().count())));
  }
  return warnings;
}

std::string clash(const DomainConfig& a, const DomainConfig& b) {
  if (a.listen_port != 0 && a.listen_port == b.listen_port) return "they have the same listen_port";
  if (a.id == b.id && a.security && b.security) return "Cyclone DDS allows a process one secured domain for each id";
  if (a.id != b.id || a.transport != b.transport || a.is_stream()) return "";
  const auto own_interface = [](const DomainConfig& domain) {
    return domain.localhost_only ? "lo" : domain.interfaces.size() == 1 ? domain.interfaces.front() : "";
  };
  const bool are_apart = !own_interface(a).empty() && !own_interface(b).empty() && own_interface(a) != own_interface(b);
  return are_apart ? "" : "to share an id they need different transports, or each one interface of its own";
}

std::string resolve_domain(const std::string& reference, std::vector<DomainConfig>& domains) {
  for (const auto& domain : domains) {
    if (domain.name == reference) return domain.name;
  }
  if (!is_domain_id(reference)) {
    Names known;
    for (const auto& domain : domains) known.push_back(domain.name);
    throw BadValue(fmt::format("{} is neither a name in 'domains' nor a domain id from 0 to {}{}", in_quotes(reference),
                               highest_domain_id, did_you_mean(reference, known)));
  }
  const auto id = static_cast<int32_t>(parse_integer(reference, 0, highest_domain_id));
  Names found;
  for (const auto& domain : domains) {
    if (domain.id == id) found.push_back(domain.name);
  }
  if (found.size() > 1)
    throw BadValue(fmt::format("several domains have the id {}; name one of {}", id, printable(listed(found))));
  if (!found.empty()) return found.front();
  DomainConfig& domain = domains.emplace_back();
  domain.name = std::to_string(id);
  domain.id = id;
  return domain.name;
}

}  // namespace qosbridge

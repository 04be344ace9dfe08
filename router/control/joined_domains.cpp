#include "router/control/joined_domains.h"

#include <fmt/format.h>

#include <algorithm>

namespace qosbridge {

using namespace std::chrono_literals;

/// Its flows drain first.
constexpr Duration time_to_join_anew = 10s;

std::string JoinedDomains::missing_interface(const DomainConfig& config) const {
  for (const auto& name : config.own_interfaces()) {
    if (network_.has_interface(name, config.transport)) continue;
    return fmt::format("domain {} waits for the interface {}, which is absent, down or has no address",
                       printable(config.name), in_quotes(name));
  }
  return "";
}

std::unique_ptr<JoinedDomain> JoinedDomains::join(const DomainConfig& config) const {
  auto dds = network_.join(config, router_name_of(router_id_, config.name), on_discovery_);
  return std::make_unique<JoinedDomain>(config, std::move(dds), clock_.now().steady);
}

std::string JoinedDomains::obstacle_to(const DomainConfig& config, const std::string& cause) const {
  std::string reason = missing_interface(config);
  const auto is_in_the_way = [&](const auto& domain) {
    return domain->config().name == config.name || !clash(domain->config(), config).empty();
  };
  if (reason.empty() && std::ranges::any_of(domains_, is_in_the_way))
    reason =
        fmt::format("domain {} is being joined anew{}{}", printable(config.name), cause.empty() ? "" : ": ", cause);
  return reason;
}

void JoinedDomains::change_to(const std::vector<DomainConfig>& wanted) {
  std::vector<std::unique_ptr<JoinedDomain>> joined;
  std::vector<Waiting> waiting;
  std::map<JoinedDomain*, std::pair<const DomainConfig*, std::function<void()>>> staying;
  // Of those that share an id, the first gets it inside Cyclone too, which DDS Security needs.
  std::vector<DomainConfig> ordered = wanted;
  std::stable_partition(ordered.begin(), ordered.end(),
                        [](const DomainConfig& config) { return config.security.has_value(); });
  for (const auto& config : ordered) {
    JoinedDomain* domain = find(config.name);
    if (domain != nullptr && can_become(domain->config(), config)) {
      staying[domain] = {&config, domain->config() == config ? nullptr : domain->dds().prepare(config)};
    } else if (std::string reason = obstacle_to(config); reason.empty()) {
      joined.push_back(join(config));
    } else {
      // The old settings must go before the new can take their id, and by then it would be too late to refuse.
      if (missing_interface(config).empty()) network_.try_settings(config);
      waiting.push_back({config, std::move(reason),
                         domain != nullptr ? clock_.now().steady + time_to_join_anew : expected_back_by(config.name)});
    }
  }
  for (const auto& domain : domains_) {
    if (staying.contains(domain.get())) continue;
    domain->leave();
    outages_.erase(domain->name());
  }
  for (const auto& [domain, change] : staying) {
    domain->set_config(*change.first);
    if (change.second) change.second();
  }
  std::ranges::move(joined, std::back_inserter(domains_));
  waiting_ = std::move(waiting);
}

bool JoinedDomains::check_interfaces() {
  const TimePoint now = clock_.now().steady;
  const std::map<std::string, Outage> before = std::exchange(outages_, {});
  const size_t waiting = waiting_.size();
  check_at_ = never;
  next_attempt_ = at_once;
  for (const auto& domain : domains_) {
    const auto [fault, remedy] = domain->is_leaving() ? InterfaceCheck() : domain->dds().on_network_change();
    if (fault.empty()) continue;
    // While the lease lasts, an interface that comes back as it was has cost nothing.
    const TimePoint since = before.contains(domain->name()) ? before.at(domain->name()).since : now;
    const TimePoint gives_up =
        remedy == InterfaceCheck::Remedy::fall_back ? since + domain->config().announced_lease() : never;
    if (remedy == InterfaceCheck::Remedy::join_anew || gives_up <= now) {
      domain->leave();
      waiting_.push_back({domain->config(), obstacle_to(domain->config(), fault), now + time_to_join_anew, fault});
    } else {
      outages_[domain->name()] = {fmt::format("domain {} is cut off: {}", printable(domain->name()), fault), since};
      check_at_ = std::min(check_at_, gives_up);
    }
  }
  return waiting_.size() > waiting;
}

bool JoinedDomains::advance(const std::function<void(JoinedDomain&)>& before_leaving) {
  if (check_at_ <= clock_.now().steady && check_interfaces()) return true;
  const auto is_done = [](const auto& domain) { return domain->is_leaving() && !domain->is_used(); };
  for (const auto& domain : domains_) {
    if (is_done(domain)) before_leaving(*domain);
  }
  const bool has_left = std::erase_if(domains_, is_done) > 0;
  const TimePoint now = clock_.now().steady;
  if (!has_left && now < next_attempt_) return false;
  next_attempt_ = now + 500ms;
  const size_t before = domains_.size();
  for (auto& waiting : waiting_) {
    try {
      waiting.reason = obstacle_to(waiting.config, waiting.cause);
      if (waiting.reason.empty()) domains_.push_back(join(waiting.config));
    } catch (const DdsError& error) {
      waiting.reason = error.what();
      next_attempt_ = now + 5s;
    }
  }
  std::erase_if(waiting_, [](const Waiting& waiting) { return waiting.reason.empty(); });
  return domains_.size() > before;
}

TimePoint JoinedDomains::expected_back_by(const std::string& name) const {
  const auto found =
      std::ranges::find_if(waiting_, [&](const Waiting& waiting) { return waiting.config.name == name; });
  return found == waiting_.end() ? at_once : found->expected_by;
}

JoinedDomain* JoinedDomains::find(const std::string& name) const {
  const auto found = std::find_if(domains_.begin(), domains_.end(), [&](const auto& domain) {
    return !domain->is_leaving() && domain->config().name == name;
  });
  return found == domains_.end() ? nullptr : found->get();
}

Names JoinedDomains::reasons_for_waiting() const {
  Names reasons;
  for (const auto& waiting : waiting_) reasons.push_back(waiting.reason);
  for (const auto& [name, outage] : outages_) reasons.push_back(outage.reason);
  return reasons;
}

}  // namespace qosbridge

#include "router/control/joined_domains.h"

#include <fmt/core.h>

#include <algorithm>

namespace qosbridge {

using namespace std::chrono_literals;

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

std::string JoinedDomains::obstacle_to(const DomainConfig& config) const {
  std::string reason = missing_interface(config);
  const auto is_in_the_way = [&](const auto& domain) {
    return domain->config().name == config.name || !clash(domain->config(), config).empty();
  };
  if (reason.empty() && std::ranges::any_of(domains_, is_in_the_way))
    reason = fmt::format("domain {} is being joined anew", printable(config.name));
  return reason;
}

void JoinedDomains::change_to(const std::vector<DomainConfig>& wanted) {
  std::vector<std::unique_ptr<JoinedDomain>> joined;
  std::vector<Waiting> waiting;
  // Of those that share an id, the first gets it inside Cyclone too, which DDS Security needs.
  std::vector<DomainConfig> ordered = wanted;
  std::stable_partition(ordered.begin(), ordered.end(),
                        [](const DomainConfig& config) { return config.security.has_value(); });
  for (const auto& config : ordered) {
    if (const JoinedDomain* domain = find(config.name); domain != nullptr && domain->config() == config) continue;
    if (std::string reason = obstacle_to(config); reason.empty()) {
      joined.push_back(join(config));
    } else {
      // The old settings must go before the new can take their id, and by then it would be too late to refuse.
      if (missing_interface(config).empty() && !config.is_stream()) network_.try_settings(config);
      waiting.push_back({config, std::move(reason)});
    }
  }
  for (const auto& domain : domains_) {
    if (std::ranges::count(wanted, domain->config()) == 0) domain->leave();
  }
  std::ranges::move(joined, std::back_inserter(domains_));
  waiting_ = std::move(waiting);
}

bool JoinedDomains::advance(const std::function<void(JoinedDomain&)>& before_leaving) {
  const auto is_done = [](const auto& domain) { return domain->is_leaving() && !domain->is_used(); };
  for (const auto& domain : domains_) {
    if (is_done(domain)) before_leaving(*domain);
  }
  const bool has_left = std::erase_if(domains_, is_done) > 0;
  const TimePoint now = clock_.now().steady;
  if (!has_left && now < next_attempt()) return false;
  next_attempt_ = now + 500ms;
  const size_t before = domains_.size();
  for (auto& [config, reason] : waiting_) {
    try {
      reason = obstacle_to(config);
      if (reason.empty()) domains_.push_back(join(config));
    } catch (const DdsError& error) {
      reason = error.what();
      next_attempt_ = now + 5s;
    }
  }
  std::erase_if(waiting_, [](const Waiting& waiting) { return waiting.reason.empty(); });
  return domains_.size() > before;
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
  return reasons;
}

}  // namespace qosbridge

#include "router/control/joined_domains.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "router/cyclone/interfaces.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

std::string missing_interface(const DomainConfig& config) {
  for (const auto& name : config.own_interfaces()) {
    if (cyclone::interface_index(name, config.transport) != 0) continue;
    return fmt::format("domain {} waits for the interface {}, which is absent, down or has no address",
                       printable(config.name), in_quotes(name));
  }
  return "";
}

}  // namespace

JoinedDomains::JoinedDomains(Wake on_discovery)
    : router_id_(make_router_id(std::chrono::system_clock::now(), std::random_device()())),
      on_discovery_(std::move(on_discovery)) {}

std::string JoinedDomains::obstacle_to(const DomainConfig& config) const {
  std::string reason = missing_interface(config);
  const auto is_in_the_way = [&](const auto& site) {
    return site->config.name == config.name || !clash(site->config, config).empty();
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
    if (const JoinedDomain* site = find(config.name); site != nullptr && site->config == config) continue;
    if (std::string reason = obstacle_to(config); reason.empty()) {
      joined.push_back(std::make_unique<JoinedDomain>(config, router_id_, on_discovery_));
    } else {
      // The old settings must go before the new can take their id, and by then it would be too late to refuse.
      if (missing_interface(config).empty() && !config.is_stream()) cyclone::try_settings(config);
      waiting.push_back({config, std::move(reason)});
    }
  }
  for (const auto& site : domains_)
    site->leaving = site->leaving || std::find(wanted.begin(), wanted.end(), site->config) == wanted.end();
  std::ranges::move(joined, std::back_inserter(domains_));
  waiting_ = std::move(waiting);
}

bool JoinedDomains::advance(TimePoint now) {
  const bool has_left =
      std::erase_if(domains_, [](const auto& site) { return site->leaving && site->flow_ends == 0; }) > 0;
  if (!has_left && now < next_attempt()) return false;
  next_attempt_ = now + 500ms;
  const size_t before = domains_.size();
  for (auto& [config, reason] : waiting_) {
    try {
      reason = obstacle_to(config);
      if (reason.empty()) domains_.push_back(std::make_unique<JoinedDomain>(config, router_id_, on_discovery_));
    } catch (const cyclone::DdsError& error) {
      reason = error.what();
      next_attempt_ = now + 5s;
    }
  }
  std::erase_if(waiting_, [](const Waiting& waiting) { return waiting.reason.empty(); });
  return domains_.size() > before;
}

JoinedDomain* JoinedDomains::find(const std::string& name) const {
  const auto found = std::find_if(domains_.begin(), domains_.end(),
                                  [&](const auto& site) { return !site->leaving && site->config.name == name; });
  return found == domains_.end() ? nullptr : found->get();
}

Names JoinedDomains::reasons_for_waiting() const {
  Names reasons;
  for (const auto& waiting : waiting_) reasons.push_back(waiting.reason);
  return reasons;
}

}  // namespace qosbridge

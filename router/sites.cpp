#include "router/sites.h"

#include <fmt/core.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>

#include <algorithm>
#include <array>

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// The names and addresses of the interfaces that are up and have an address.
Names usable_interfaces() {
  Names usable;
  ifaddrs* list = nullptr;
  if (getifaddrs(&list) != 0) return usable;
  for (const ifaddrs* entry = list; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != AF_INET || (entry->ifa_flags & IFF_UP) == 0)
      continue;
    std::array<char, NI_MAXHOST> address{};
    getnameinfo(entry->ifa_addr, sizeof(sockaddr_in), address.data(), address.size(), nullptr, 0, NI_NUMERICHOST);
    usable.insert(usable.end(), {entry->ifa_name, address.data()});
  }
  freeifaddrs(list);
  return usable;
}

std::string missing_interface(const DomainConfig& config) {
  const Names usable = usable_interfaces();
  for (const auto& name : config.localhost_only ? Names{"127.0.0.1"} : config.interfaces) {
    if (std::find(usable.begin(), usable.end(), name) != usable.end()) continue;
    return fmt::format("domain {} waits for the interface {}, which is absent, down or has no address",
                       printable(config.name), in_quotes(name));
  }
  return "";
}

}  // namespace

bool Sites::is_in_use(int32_t id) const {
  return std::any_of(sites_.begin(), sites_.end(), [&](const auto& site) { return site->config.id == id; });
}

std::string Sites::obstacle_to(const DomainConfig& config) const {
  std::string reason = missing_interface(config);
  if (reason.empty() && is_in_use(config.id))
    reason = fmt::format("domain {} is being joined anew", printable(config.name));
  return reason;
}

void Sites::change_to(const std::vector<DomainConfig>& wanted) {
  std::vector<std::unique_ptr<Site>> joined;
  std::vector<Waiting> waiting;
  for (const auto& config : wanted) {
    if (const Site* site = find(config.name); site != nullptr && site->config == config) continue;
    if (std::string reason = obstacle_to(config); reason.empty()) {
      joined.push_back(std::make_unique<Site>(config, on_discovery_));
    } else {
      // The old settings must go before the new can take their id, and by then it would be too late to refuse.
      if (missing_interface(config).empty()) cyclone::try_settings(config);
      waiting.push_back({config, std::move(reason)});
    }
  }
  for (const auto& site : sites_)
    site->leaving = site->leaving || std::find(wanted.begin(), wanted.end(), site->config) == wanted.end();
  std::ranges::move(joined, std::back_inserter(sites_));
  waiting_ = std::move(waiting);
}

bool Sites::advance(TimePoint now) {
  const bool has_left =
      std::erase_if(sites_, [](const auto& site) { return site->leaving && site->flow_ends == 0; }) > 0;
  if (!has_left && now < next_attempt()) return false;
  next_attempt_ = now + 500ms;
  const size_t before = sites_.size();
  for (auto& [config, reason] : waiting_) {
    try {
      reason = obstacle_to(config);
      if (reason.empty()) sites_.push_back(std::make_unique<Site>(config, on_discovery_));
    } catch (const cyclone::DdsError& error) {
      reason = error.what();
      next_attempt_ = now + 5s;
    }
  }
  std::erase_if(waiting_, [](const Waiting& waiting) { return waiting.reason.empty(); });
  return sites_.size() > before;
}

Site* Sites::find(const std::string& name) const {
  const auto found = std::find_if(sites_.begin(), sites_.end(),
                                  [&](const auto& site) { return !site->leaving && site->config.name == name; });
  return found == sites_.end() ? nullptr : found->get();
}

Names Sites::reasons_for_waiting() const {
  Names reasons;
  for (const auto& waiting : waiting_) reasons.push_back(waiting.reason);
  return reasons;
}

}  // namespace qosbridge

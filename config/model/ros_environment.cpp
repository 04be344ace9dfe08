#include "config/model/ros_environment.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <sstream>

namespace qosbridge::ros {
namespace {

bool names_network(const DomainConfig& domain) {
  return !domain.interfaces.empty() || domain.localhost_only || domain.multicast || !domain.peers.empty() ||
         !domain.cyclone_xml.empty() || domain.transport != Transport::udp;
}

bool is_ros_route(const Route& route) {
  const auto is_ros_topic = [](const std::string& pattern) {
    return pattern.starts_with("rt/") || pattern.starts_with("rq/") || pattern.starts_with("rr/");
  };
  return route.names_ros() || std::ranges::any_of(route.topics, is_ros_topic);
}

Names peers_in(const std::string& list) {
  Names peers;
  std::istringstream parts(list);
  for (std::string peer; std::getline(parts, peer, ';');) {
    if (!peer.empty()) peers.push_back(peer);
  }
  return peers;
}

}  // namespace

std::string follow_environment(DomainConfig& domain, const Environment& environment) {
  if (names_network(domain)) return "";
  const auto follows = [&](std::string_view what, std::string_view effect) {
    return fmt::format("domain {} follows {}, and so {}", printable(domain.name), what, effect);
  };
  constexpr std::string_view stays_here = "stays on this host";
  if (environment("ROS_LOCALHOST_ONLY") == "1") {
    domain.localhost_only = true;
    return follows("ROS_LOCALHOST_ONLY=1", stays_here);
  }
  const std::string range = environment("ROS_AUTOMATIC_DISCOVERY_RANGE").value_or("");
  const std::string setting = "ROS_AUTOMATIC_DISCOVERY_RANGE=" + printable(range);
  if (range == "SYSTEM_DEFAULT") return "";
  if (range == "OFF") {
    domain.localhost_only = domain.is_isolated = true;
    return follows(setting, "finds nobody");
  }
  domain.peers = peers_in(environment("ROS_STATIC_PEERS").value_or(""));
  const std::string peers = printable(listed(domain.peers, "and"));
  if (range.empty() || range == "SUBNET")
    return peers.empty() ? "" : follows("ROS_STATIC_PEERS", "also calls " + peers);
  // A node takes a range that it does not know for LOCALHOST too.
  domain.localhost_only = peers.empty();
  if (domain.localhost_only) return follows(setting, stays_here);
  domain.multicast = false;
  domain.peers.push_back(domain.loopback());
  return follows(setting + " and ROS_STATIC_PEERS", "calls only this host and " + peers);
}

Names follow_environment(Config& config, const Environment& environment) {
  std::set<std::string> used;
  for (const auto& route : config.routes) {
    if (!route.enabled || !is_ros_route(route)) continue;
    used.insert(route.from.domain);
    for (const auto& output : route.to) used.insert(output.domain);
  }
  Names notes;
  for (auto& domain : config.domains) {
    if (std::string note = used.contains(domain.name) ? follow_environment(domain, environment) : ""; !note.empty())
      notes.push_back(std::move(note));
  }
  return notes;
}

}  // namespace qosbridge::ros

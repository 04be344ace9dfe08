#include "routes/plan/directory.h"

#include <algorithm>
#include <utility>

#include "config/model/ros.h"
#include "routes/plan/provenance.h"

namespace qosbridge {

void Directory::add(const Participant& participant) {
  participants_[participant.guid] = participant;
  if (!first_fragile_ && participant.crashes_on_new_types()) first_fragile_ = participant;
  if (!participant.router_name.empty()) router_names_[participant.guid] = participant.router_name;
}

void Directory::add(const Endpoint& endpoint) {
  std::string node = find(endpoint.guid) != nullptr ? find(endpoint.guid)->ros_node : endpoint.ros_node;
  if (const auto nodes = nodes_.find(endpoint.participant);
      nodes != nodes_.end() && nodes->second.contains(endpoint.guid))
    node = nodes->second.at(endpoint.guid);
  // A router tells it with the endpoint.
  if (std::string told = node_in(endpoint.qos); ros::is_node_name(told)) node = std::move(told);
  remove(endpoint.guid);
  endpoints_.emplace(endpoint.guid, endpoint).first->second.ros_node = std::move(node);
  by_topic_[endpoint.topic].insert(endpoint.guid);
  if (endpoint.role == Role::writer) by_origin_.emplace(origin_of(endpoint), endpoint.guid);
}

std::vector<Guid> Directory::add(const ros::GraphEntry& graph) {
  std::vector<Guid> changed;
  if (!participants_.contains(graph.participant)) return changed;
  auto& nodes = nodes_[graph.participant] = {};
  for (const auto& [name, node] : graph.nodes) {
    for (const Guid& writer : node.writers) {
      nodes[writer] = name;
      const auto known = endpoints_.find(writer);
      if (known == endpoints_.end() || known->second.participant != graph.participant) continue;
      if (std::exchange(known->second.ros_node, name) != name) changed.push_back(writer);
    }
  }
  return changed;
}

void Directory::remove(const Guid& guid) {
  constexpr size_t most_former_names = 256;
  participants_.erase(guid);
  nodes_.erase(guid);
  if (auto router_name = router_names_.extract(guid)) former_router_names_.push_back(std::move(router_name.mapped()));
  if (former_router_names_.size() > most_former_names) former_router_names_.pop_front();
  const auto endpoint = endpoints_.find(guid);
  if (endpoint == endpoints_.end()) return;
  const auto topic = by_topic_.find(endpoint->second.topic);
  topic->second.erase(guid);
  if (topic->second.empty()) by_topic_.erase(topic);
  by_origin_.erase({origin_of(endpoint->second), guid});
  endpoints_.erase(endpoint);
}

void Directory::apply(const Discoveries& discoveries) {
  for (const auto& participant : discoveries.participants) add(participant);
  for (const auto& endpoint : discoveries.endpoints) add(endpoint);
  for (const auto& graph : discoveries.graphs) add(graph);
  for (const auto& guid : discoveries.gone) remove(guid);
}

const Endpoint* Directory::find(const Guid& guid) const {
  const auto found = endpoints_.find(guid);
  return found == endpoints_.end() ? nullptr : &found->second;
}

std::vector<const Endpoint*> Directory::on_topic(const std::string& topic, Role role) const {
  std::vector<const Endpoint*> found;
  const auto guids = by_topic_.find(topic);
  if (guids == by_topic_.end()) return found;
  for (const auto& guid : guids->second) {
    if (const Endpoint& endpoint = endpoints_.at(guid); endpoint.role == role) found.push_back(&endpoint);
  }
  return found;
}

std::vector<const Endpoint*> Directory::of_origin(const std::string& origin) const {
  std::vector<const Endpoint*> found;
  for (auto entry = by_origin_.lower_bound({origin, {}}); entry != by_origin_.end() && entry->first == origin; ++entry)
    found.push_back(&endpoints_.at(entry->second));
  return found;
}

std::set<std::string> Directory::routers() const {
  std::set<std::string> ids;
  for (const auto& [guid, router_name] : router_names_) ids.emplace(router_of(router_name));
  return ids;
}

bool Directory::has_seen_router_name(const std::string& router_name) const {
  return std::ranges::any_of(router_names_, [&](const auto& entry) { return entry.second == router_name; }) ||
         std::ranges::count(former_router_names_, router_name) > 0;
}

Names Directory::topics() const {
  Names names;
  for (const auto& [name, guids] : by_topic_) names.push_back(name);
  return names;
}

Participant Directory::owner_of(const Endpoint& endpoint) const {
  const auto found = participants_.find(endpoint.participant);
  return found == participants_.end() ? Participant{endpoint.participant, "", "", ""} : found->second;
}

}  // namespace qosbridge

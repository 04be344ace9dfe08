#include "routes/directory.h"

namespace qosbridge {

void Directory::add(const Endpoint& endpoint) {
  remove(endpoint.guid);
  endpoints_.emplace(endpoint.guid, endpoint);
  by_topic_[endpoint.topic].insert(endpoint.guid);
}

void Directory::remove(const Guid& guid) {
  participants_.erase(guid);
  const auto endpoint = endpoints_.find(guid);
  if (endpoint == endpoints_.end()) return;
  const auto topic = by_topic_.find(endpoint->second.topic);
  topic->second.erase(guid);
  if (topic->second.empty()) by_topic_.erase(topic);
  endpoints_.erase(endpoint);
}

void Directory::apply(const Discoveries& discoveries) {
  for (const auto& participant : discoveries.participants) add(participant);
  for (const auto& endpoint : discoveries.endpoints) add(endpoint);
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

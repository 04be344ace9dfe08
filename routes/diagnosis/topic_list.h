// What a domain has, topic by topic.
#pragma once

#include "routes/diagnosis/doctor.h"

namespace qosbridge {

struct ListedTopic {
  std::string name;
  /// With the router's own additions taken out of their QoS. Each list is in the order of the GUIDs.
  std::vector<Checkup::Party> writers;
  std::vector<Checkup::Party> readers;
};
using TopicList = std::vector<ListedTopic>;

/// Whether the pattern matches the topic's name in DDS, or that in ROS 2.
bool matches_topic(const std::string& pattern, const std::string& topic);

TopicList list_topics(const ObservedDomain& domain, const std::string& pattern);

/// The policies that everyone asks about, and of the others those that are not at their default. A history that the
/// endpoint does not announce is left out.
QosSettings announced_qos(const Endpoint& endpoint);

std::string topics_report(const TopicList& list);

}  // namespace qosbridge

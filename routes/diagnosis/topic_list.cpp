#include "routes/diagnosis/topic_list.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "config/model/node_text.h"
#include "config/model/qos_keys.h"
#include "config/model/ros.h"
#include "routes/plan/provenance.h"

namespace qosbridge {
namespace {

std::vector<Checkup::Party> parties(const ObservedDomain& domain, const std::string& topic, Role role) {
  std::vector<Checkup::Party> found;
  for (const Endpoint* endpoint : domain.directory.on_topic(topic, role)) {
    Checkup::Party party{domain.config.name, *endpoint, domain.directory.owner_of(*endpoint)};
    strip_provenance(party.endpoint.qos);
    record_node("", party.endpoint.qos);
    found.push_back(std::move(party));
  }
  return found;
}

std::string type_name(const Endpoint& endpoint) {
  const std::string ros_type = ros::name_of(endpoint.topic) ? ros::type_of(endpoint.type) : "";
  return printable(ros_type.empty() ? endpoint.type : ros_type) + (endpoint.keyed ? " (keyed)" : "");
}

/// One line for all that are alike.
std::string lines_of(const std::vector<Checkup::Party>& parties, std::string_view role, bool with_types) {
  std::map<std::string, std::pair<size_t, std::set<std::string>>> kinds;
  for (const auto& [domain, endpoint, owner] : parties) {
    std::string kind = with_types ? type_name(endpoint) + ", " : "";
    if (endpoint.partitions != Names{""}) kind += printable("partition: " + format_list(endpoint.partitions)) + ", ";
    auto& [count, processes] = kinds[kind + printable("qos: " + format_yaml_line(qos_node(announced_qos(endpoint))))];
    ++count;
    constexpr size_t most_processes = 3;
    if (!owner.process.empty() && processes.size() < most_processes) processes.insert(printable(owner.process));
  }
  std::string lines = kinds.empty() ? fmt::format("  no {}\n", role) : "";
  for (const auto& [kind, members] : kinds) {
    const auto& [count, processes] = members;
    lines += fmt::format("  {}{}, {}\n", counted(count, role),
                         processes.empty() ? "" : fmt::format(" ({})", fmt::join(processes, ", ")), kind);
  }
  return lines;
}

}  // namespace

bool matches_topic(const std::string& pattern, const std::string& topic) {
  const auto name = ros::name_of(topic);
  return matches(pattern, topic) || (name && matches(pattern, name->name));
}

TopicList list_topics(const ObservedDomain& domain, const std::string& pattern) {
  TopicList list;
  for (const auto& topic : domain.directory.topics()) {
    if (matches_topic(pattern, topic))
      list.push_back({topic, parties(domain, topic, Role::writer), parties(domain, topic, Role::reader)});
  }
  return list;
}

QosSettings announced_qos(const Endpoint& endpoint) {
  QosSettings settings;
  settings.values = endpoint.qos;
  for (const auto& field : qos_fields()) {
    const bool is_of_history = field.key == QosKey::history || field.key == QosKey::depth;
    if (!field.applies_to(endpoint.role == Role::writer ? Side::output : Side::input) ||
        (is_of_history && !endpoint.is_cyclone))
      continue;
    if (is_worth_showing(endpoint.qos, field)) settings.mark(field.key);
  }
  return settings;
}

std::string topics_report(const TopicList& list) {
  std::string out;
  for (const auto& [name, writers, readers] : list) {
    std::set<std::string> types;
    for (const auto* side : {&writers, &readers}) {
      for (const auto& party : *side) types.insert(type_name(party.endpoint));
    }
    const auto ros_name = ros::name_of(name);
    out += fmt::format("{}{}: {}\n", printable(name),
                       ros_name ? fmt::format(" (ROS 2 {})", printable(ros_name->name)) : "", fmt::join(types, ", "));
    out += lines_of(writers, "writer", types.size() > 1) + lines_of(readers, "reader", types.size() > 1);
  }
  return out;
}

}  // namespace qosbridge

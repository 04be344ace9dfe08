#include "routes/diagnosis/first_file.h"

#include <fmt/format.h>

#include <map>

#include "config/model/node_text.h"
#include "config/model/qos_keys.h"
#include "config/model/ros.h"

namespace qosbridge {
namespace {

/// By a route's key and then by name, a remark on each.
using Entries = std::map<std::string, std::map<std::string, std::string>>;

std::string without_ending(const std::string& text, std::string_view ending) {
  return text.ends_with(ending) ? text.substr(0, text.size() - ending.size()) : text;
}

/// A file is UTF-8 with no control characters, so a wildcard stands for whatever else a name has.
std::string pattern_for(const std::string& topic) {
  const std::string literal = as_literal_pattern(topic);
  std::string pattern;
  for (std::string_view rest = literal; !rest.empty();) {
    const std::string_view letter = rest.substr(0, std::max<size_t>(utf8_sequence_length(rest), 1));
    const bool is_text = letter == "\\" || (printable(letter) == letter && !is_noncharacter(letter));
    pattern += is_text ? std::string(letter) : std::string(letter.size(), '?');
    rest.remove_prefix(letter.size());
  }
  return pattern;
}

void add(const Endpoint& writer, Entries& entries) {
  if (ros::is_of_every_node(writer.topic)) return;
  const auto name = ros::usable_name_of(writer.topic, writer.type);
  const std::string type = printable(name ? ros::type_of(writer.type) : writer.type);
  const std::string remark = fmt::format("{}, {}, {}", type, qos_value(writer.qos, QosKey::reliability),
                                         qos_value(writer.qos, QosKey::durability));
  const size_t of_action = name ? name->name.rfind("/_action/") : std::string::npos;
  if (!name) {
    if (!ros::is_call(writer.topic)) entries["topics"].try_emplace(pattern_for(writer.topic), remark);
  } else if (of_action != std::string::npos) {
    if (of_action > 0 && name->kind == ros::Kind::reply && name->name.ends_with("/send_goal"))
      entries["ros_actions"].try_emplace(name->name.substr(0, of_action), without_ending(type, "_SendGoal_Response"));
  } else if (name->kind == ros::Kind::reply) {
    entries["ros_services"].try_emplace(name->name, without_ending(type, "_Response"));
  } else if (name->kind == ros::Kind::topic) {
    entries["ros_topics"].try_emplace(name->name, remark);
  }
}

std::string route_of(std::string_view name, const ObservedDomain& from, const ObservedDomain& to,
                     const Entries& entries) {
  std::string route = fmt::format("  - name: {}\n    from: {}\n    to: {}\n", name, from.config.id, to.config.id);
  for (const char* key : {"topics", "ros_topics", "ros_services", "ros_actions"}) {
    if (!entries.contains(key)) continue;
    route += fmt::format("    {}:\n", key);
    for (const auto& [entry, remark] : entries.at(key))
      route += fmt::format("      - {:<32} # {:.200}\n", format_yaml_line(Node::scalar(entry)), remark);
  }
  return route;
}

const Endpoint* first_writer(const ObservedDomain& domain, const std::string& topic) {
  const auto writers = domain.directory.on_topic(topic, Role::writer);
  return writers.empty() ? nullptr : writers.front();
}

}  // namespace

std::string first_file(const ObservedDomain& from, const ObservedDomain& to) {
  Entries there;
  Entries back;
  for (const auto& topic : from.directory.topics()) {
    if (const Endpoint* writer = first_writer(from, topic)) {
      add(*writer, there);
    } else if (const Endpoint* far = first_writer(to, topic)) {
      add(*far, back);
    }
  }
  std::string file = fmt::format(
      "# Routes from domain {} to domain {}, as `qosbridge init` found them. Delete what you do not need, and then:\n"
      "#\n#   qosbridge check FILE\n#   qosbridge run FILE\n\n"
      "# Counts of drops and mismatches are left out of a scrape while they are zero.\nmetrics: {{detail: compact}}\n\n"
      "# Each writer keeps its own QoS, unless a route changes it:\n"
      "#   to: {{domain: {}, qos: {{reliability: reliable, durability: transient_local, depth: 10}}}}\n"
      "# A pattern such as \"sensor/*\" also takes topics that appear later.\nroutes:\n",
      from.config.id, to.config.id, to.config.id);
  if (there.empty()) there["topics"]["*"] = "nothing was being written, so this takes whatever appears";
  file += route_of("forward", from, to, there);
  if (back.empty()) return file;
  return file +
         fmt::format("\n  # Domain {} waits for these, and only domain {} has them. Enable the route to let them in.\n",
                     from.config.id, to.config.id) +
         route_of("back", to, from, back) + "    enabled: false\n";
}

}  // namespace qosbridge

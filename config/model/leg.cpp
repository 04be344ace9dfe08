#include "config/model/leg.h"

#include <algorithm>
#include <map>

#include "config/model/qos_keys.h"
#include "config/model/ros.h"

namespace qosbridge {
namespace {

bool selects(const Route& route, const std::string& topic) {
  const auto takes = [&](const std::string& pattern) {
    return ros::may_select(pattern, topic) && matches(pattern, topic);
  };
  return std::ranges::any_of(route.topics, takes) && !matches_any(route.exclude, topic);
}

/// The topic that the route renames to `topic`. A route with more than one answer is refused when it is loaded.
std::optional<std::string> original_name(const Route& route, const RouteOutput& output, const std::string& written) {
  const std::string topic = ros::out_of_namespace(output.ros_namespace, written);
  Names candidates;
  const size_t before = output.topic.find(topic_placeholder);
  if (before == std::string::npos) {
    candidates = route.topics;
  } else if (const size_t added = output.topic.size() - topic_placeholder.size(); topic.size() >= added) {
    const std::string core = topic.substr(before, topic.size() - added);
    candidates = {output.strip_prefix + core, core};
  }
  for (const auto& candidate : candidates) {
    if (selects(route, candidate) && renamed(output, candidate) == written) return candidate;
  }
  return std::nullopt;
}

/// The name for a topic of a node that the leg selects.
std::optional<std::string> renamed_for_node(const Leg& leg, const std::string& topic) {
  const auto name = ros::name_of(topic);
  // Unless it is bidirectional, a route carries requests on the way back, and nothing else.
  if (!name || (!leg.route->bidirectional && leg.reversed != (name->kind == ros::Kind::request))) return std::nullopt;
  const std::string& space = leg.to.ros_namespace;
  if (leg.reversed && !name->name.starts_with(space + "/")) return std::nullopt;
  const std::string original = leg.reversed ? ros::out_of_namespace(space, topic) : topic;
  if (matches_any(leg.route->exclude, original)) return std::nullopt;
  return leg.reversed ? original : ros::into_namespace(space, topic);
}

Leg way_back(const Leg& forth) {
  Leg back = forth;
  back.reversed = true;
  std::swap(back.from.domain, back.to.domain);
  // With no `to.partition` the partitions pass unchanged, so the same filter serves both ways.
  if (forth.to.partition) std::swap(back.from.partition, back.to.partition);
  return back;
}

}  // namespace

std::string renamed(const RouteOutput& output, std::string_view topic) {
  if (topic.starts_with(output.strip_prefix)) topic.remove_prefix(output.strip_prefix.size());
  std::string name = output.topic;
  if (const size_t at = name.find(topic_placeholder); at != std::string::npos) {
    name.replace(at, topic_placeholder.size(), topic);
  }
  return ros::into_namespace(output.ros_namespace, name);
}

std::optional<std::string> Leg::output_topic(const std::string& topic, const std::string& node) const {
  if (output_node(node)) {
    if (auto name = renamed_for_node(*this, topic)) return name;
  }
  if (reversed) return original_name(*route, to, topic);
  if (!selects(*route, topic)) return std::nullopt;
  return renamed(to, topic);
}

bool Leg::may_route(const std::string& topic) const {
  return output_topic(topic) || (!route->ros_nodes.empty() && renamed_for_node(*this, topic));
}

std::optional<std::string> Leg::output_node(const std::string& node) const {
  const std::string& space = to.ros_namespace;
  if (node.empty() || route->ros_nodes.empty() || (reversed && !node.starts_with(space + "/"))) return std::nullopt;
  const std::string original = reversed ? node.substr(space.size()) : node;
  if (!matches_any(route->ros_nodes, original) || matches_any(route->exclude, original)) return std::nullopt;
  return reversed ? original : space + node;
}

bool Leg::may_persist() const {
  const auto persists = [](const SparseQos& qos) { return qos.values.durability == Durability::persistent; };
  return persists(to.qos) || std::ranges::any_of(to.qos.by_topic, persists, &TopicQos::qos);
}

bool Leg::takes_type(const std::string& type) const { return route->type.empty() || matches_any(route->type, type); }

bool Leg::is_call(const std::string& topic) const { return route->has_services() && ros::is_call(topic); }

std::shared_ptr<const Leg> leg_for_topic(std::shared_ptr<const Leg> leg, const std::string& read,
                                         const std::string& written) {
  if (leg->from.qos.by_topic.empty() && leg->to.qos.by_topic.empty() && !leg->is_call(read)) return leg;
  auto resolved = std::make_shared<Leg>(*leg);
  resolved->from.qos = for_topic(leg->from.qos, read);
  resolved->to.qos = for_topic(leg->to.qos, written);
  if (!leg->is_call(read)) return resolved;
  for (const QosKey key : {QosKey::reliability, QosKey::durability, QosKey::history, QosKey::depth, QosKey::lifespan,
                           QosKey::time_based_filter}) {
    for (QosSettings* qos : {&resolved->from.qos, &resolved->to.qos}) {
      qos_field(key).copy(Qos(), qos->values);
      qos->keys.reset(static_cast<size_t>(key));
    }
  }
  return resolved;
}

bool treat_alike(const Leg& a, const Leg& b) {
  const auto but_for_filter = [](auto one, const auto& other) { return one.filter = other.filter, one == other; };
  return a.route->name == b.route->name && a.output == b.output && but_for_filter(a.from, b.from) &&
         but_for_filter(a.to, b.to) && a.route->watch == b.route->watch && a.route->queue == b.route->queue &&
         a.route->failover == b.route->failover;
}

bool see_payloads_alike(const Leg& a, const Leg& b) {
  const auto rules = [](const Leg& leg) {
    return std::tie(leg.from.filter, leg.to.filter, leg.to.set, leg.to.encoding, leg.to.frame_prefix,
                    leg.to.shared_frames);
  };
  return rules(a) == rules(b) && (a.to.frame_prefix.empty() || a.reversed == b.reversed);
}

Legs legs_of(const Route& route) {
  const auto shared = std::make_shared<const Route>(ros::spelled_out(route));
  std::vector<Leg> legs;
  for (const auto& output : route.to) legs.push_back({shared, route.from, output, false, ""});
  if (route.bidirectional) {
    legs.push_back(way_back(legs.front()));
  } else if (route.has_services()) {
    const auto requests = std::make_shared<const Route>(ros::spelled_out(route, {ros::Kind::request}));
    for (const auto& output : route.to) legs.push_back(way_back({requests, route.from, output, false, ""}));
  }

  std::map<std::string, int> total;
  std::map<std::string, int> seen;
  for (const auto& leg : legs) ++total[leg.to.domain];
  for (auto& leg : legs) {
    leg.output = leg.to.domain;
    if (total[leg.to.domain] > 1) leg.output += "#" + std::to_string(++seen[leg.to.domain]);
  }
  // The second half of the legs are the ways back of the first.
  const size_t half = legs.size() / 2;
  for (size_t i = 0; route.has_services() && i < (route.bidirectional ? legs.size() : half); ++i)
    legs[i].output_of_requests = legs[(i + half) % legs.size()].output;
  Legs labelled;
  for (auto& leg : legs) labelled.push_back(std::make_shared<const Leg>(std::move(leg)));
  return labelled;
}

Legs legs_of(const Config& config) {
  Legs all;
  for (const auto& route : config.routes) {
    if (route.enabled) std::ranges::move(legs_of(route), std::back_inserter(all));
  }
  return all;
}

}  // namespace qosbridge

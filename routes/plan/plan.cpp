#include "routes/plan/plan.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/model/partitions.h"
#include "config/model/qos_keys.h"
#include "config/model/ros.h"
#include "routes/payload/payload_rules.h"
#include "routes/plan/provenance.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// The depth that ROS 2 uses by default, for a writer that does not announce its own. Its heartbeats may tell better.
constexpr int32_t assumed_depth = 10;

/// Cyclone asserts an automatic writer once a lease, so a shorter one would keep its event thread from all else.
constexpr Duration shortest_lease = 1ms;

Names every_partition(const Endpoint& writer) {
  // To Fast DDS, `*` does not cover the default partition.
  Names partitions{"*", ""};
  // Two patterns never match, so a writer that has nothing but patterns is read under a name that one matches.
  if (!partitions_meet(writer.partitions, partitions))
    partitions.push_back(partition_example(writer.partitions.front()));
  return partitions;
}

/// ROS 2 compares the type hashes in the user data of endpoints.
void keep_type_hash(const Endpoint& writer, std::string& user_data) {
  if (ros::entry_of(user_data, "typehash").empty())
    user_data.insert(0, ros::entry_of(writer.qos.user_data, "typehash"));
}

/// Discovery shows the default for a history that is not announced.
bool hides_depth(const Endpoint& writer) {
  return !writer.is_cyclone && writer.qos.history == HistoryKind::keep_last && writer.qos.depth == 1;
}

bool can_follow_history(const Leg& leg, const Endpoint& writer) {
  const QosSettings& own = leg.to.qos;
  const bool is_set = own.has(QosKey::history) || own.has(QosKey::service_history) ||
                      (own.has(QosKey::durability) && own.values.durability != Durability::transient_local);
  return !is_set && (hides_depth(writer) || follows_source_history(writer.qos)) &&
         writer.qos.durability != Durability::volatile_ && writer.qos.reliability == Reliability::reliable;
}

/// The writer's QoS, with the history that it really keeps.
Qos effective_qos(const Endpoint& writer) {
  Qos qos = writer.qos;
  strip_provenance(qos);
  record_node("", qos);
  if (writer.is_cyclone) return qos;
  if (hides_depth(writer)) qos.depth = assumed_depth;
  // Only Cyclone takes a transient-local writer's history from the durability service policy.
  if (qos.durability <= Durability::transient_local) {
    qos.service_history = qos.history;
    qos.service_depth = qos.depth;
  }
  return qos;
}

/// A deeper history than the source's must not contradict the limits that are mirrored from it.
void widen_limits(HistoryKind kind, int32_t& depth, int32_t& per_instance, int32_t& samples) {
  depth = std::max(depth, 1);
  if (kind == HistoryKind::keep_last && per_instance != unlimited) per_instance = std::max(per_instance, depth);
  if (samples != unlimited) samples = std::max(samples, per_instance);
}

Qos offered_qos(const Leg& leg, const Endpoint& writer) {
  const QosSettings& own = leg.to.qos;
  Qos qos = effective_qos(writer);
  apply(own, qos);
  keep_type_hash(writer, qos.user_data);
  if (own.has(QosKey::max_samples_per_instance) && qos.max_samples_per_instance != unlimited) {
    qos.depth = std::min(qos.depth, qos.max_samples_per_instance);
  }
  if ((own.has(QosKey::durability) || own.has(QosKey::history)) && !own.has(QosKey::service_history)) {
    qos.service_history = qos.history;
    qos.service_depth = qos.depth;
  }
  if (own.has(QosKey::service_max_samples_per_instance) && qos.service_max_samples_per_instance != unlimited) {
    qos.service_depth = std::min(qos.service_depth, qos.service_max_samples_per_instance);
  }
  // History reaches late joiners only from a reliable writer.
  if (own.values.durability >= Durability::transient && !own.has(QosKey::reliability))
    qos.reliability = Reliability::reliable;
  widen_limits(qos.history, qos.depth, qos.max_samples_per_instance, qos.max_samples);
  widen_limits(qos.service_history, qos.service_depth, qos.service_max_samples_per_instance, qos.service_max_samples);
  qos.lease_duration = std::max(qos.lease_duration, shortest_lease);
  if (!own.has(QosKey::lifespan_from)) qos.lifespan_from = leg.from.qos.values.lifespan_from;
  qos.properties.insert(writer.qos.properties.begin(), writer.qos.properties.end());
  mark_following_source_history(qos, can_follow_history(leg, writer));

  // The representation that the payloads have must come first.
  const Representation actual = leg.to.encoding.value_or(writer.qos.data_representation.front());
  std::erase_if(qos.data_representation, [&](Representation r) { return r == actual || r == Representation::xml; });
  qos.data_representation.insert(qos.data_representation.begin(), actual);
  return qos;
}

Names offered_partitions(const Leg& leg, const Endpoint& writer) {
  if (leg.to.partition) return *leg.to.partition;
  return leg.from.partition ? matched_partitions(writer.partitions, *leg.from.partition) : writer.partitions;
}

bool same_treatment(const Leg& a, const Leg& b) {
  return a.to.timestamp == b.to.timestamp &&
         a.from.qos.values.time_based_filter == b.from.qos.values.time_based_filter && see_payloads_alike(a, b);
}

/// Whether the mirror would reach only readers that the writer reaches itself, and with the same data.
bool is_twin_of_source(const FlowPlan& flow) {
  const Leg& leg = *flow.leg;
  const Names& own = flow.source.partitions;
  const Names& offered = flow.mirror.partitions;
  const auto is_own = [&](const std::string& name) { return std::find(own.begin(), own.end(), name) != own.end(); };
  return flow.is_in_place() && !flow.is_kept() && std::all_of(offered.begin(), offered.end(), is_own) &&
         same_treatment(leg, Leg()) && flow.mirror.qos == offered_qos(Leg(), flow.source);
}

bool makes_same_mirror(const FlowPlan& a, const FlowPlan& b) {
  EndpointSpec in_node_of_a = b.mirror;
  record_node(node_in(a.mirror.qos), in_node_of_a.qos);
  return a.leg->to.domain == b.leg->to.domain && a.mirror == in_node_of_a && same_treatment(*a.leg, *b.leg);
}

void record_passage(WriterPlan& plan, const Provenance& before, std::string_view router_id) {
  for (auto& flow : std::exchange(plan.flows, {})) {
    Provenance after{before.origin, before.hops};
    auto& hop = after.hops.emplace_back(
        Provenance::Hop{router_name_of(router_id, flow.leg->from.domain), {}, flow.is_in_place()});
    for (const auto& partition : flow.source.partitions) hop.places.push_back(place_of(flow.source.topic, partition));
    record_provenance(after, flow.mirror.qos);
    if (before.hops.size() < most_hops) {
      plan.flows.push_back(std::move(flow));
    } else {
      plan.obstacles.push_back(
          {std::move(flow), fmt::format("its data has passed {} routers, which is the limit", most_hops)});
    }
  }
}

/// A partition or a type that one route leaves out is no problem while another route takes the writer.
void drop_deliberate_refusals(WriterPlan& plan, bool taken) {
  const auto is_filtered = [](const Refusal& refusal) {
    return has_policy(refusal.mismatches, Policy::partition) || has_policy(refusal.mismatches, Policy::type);
  };
  if (taken || !std::all_of(plan.refusals.begin(), plan.refusals.end(), is_filtered))
    std::erase_if(plan.refusals, is_filtered);
}

}  // namespace

EndpointSpec input_for(const Leg& leg, const Endpoint& writer) {
  EndpointSpec input{writer.topic, writer.type, writer.keyed, leg.from.partition.value_or(every_partition(writer)), {}};
  Qos& qos = input.qos;
  qos.reliability = writer.qos.reliability;
  // Cyclone asks for history only as a transient-local reader.
  qos.durability = std::min(writer.qos.durability, Durability::transient_local);
  qos.ownership = writer.qos.ownership;
  qos.latency_budget = infinite;
  qos.data_representation = {Representation::xcdr1, Representation::xcdr2};
  apply(leg.from.qos, qos);
  keep_type_hash(writer, qos.user_data);
  // The router enforces these itself. Announced, they would only keep routes from sharing the reader, and the
  // filter would let some vendors' writers withhold a final value.
  for (const QosKey key : {QosKey::history, QosKey::depth, QosKey::lifespan_from, QosKey::time_based_filter,
                           QosKey::max_samples, QosKey::max_instances, QosKey::max_samples_per_instance,
                           QosKey::autopurge_no_writer_delay, QosKey::autopurge_disposed_delay}) {
    qos_field(key).copy(Qos(), qos);
  }
  return input;
}

EndpointSpec mirror_for(const Leg& leg, const Endpoint& writer, const std::string& topic) {
  return {topic, writer.type, writer.keyed, offered_partitions(leg, writer), offered_qos(leg, writer), writer.type_id};
}

bool FlowPlan::is_in_place() const {
  return leg->from.domain == leg->to.domain && source.topic == mirror.topic &&
         partitions_meet(source.partitions, mirror.partitions);
}

bool FlowPlan::arbitrates() const {
  return source.qos.ownership == Ownership::exclusive && (mirror.qos.ownership == Ownership::shared || is_kept());
}

Duration FlowPlan::max_age() const {
  const QosSettings& from = leg->from.qos;
  const bool keeps_all = mirror.qos.history == HistoryKind::keep_all ||
                         (from.has(QosKey::history) && from.values.history == HistoryKind::keep_all);
  // A durable writer's history may be deeper than the mirror's, and is what the route is for.
  return keeps_all || holds_back() || is_kept() ? infinite : leg->route->queue.max_age;
}

bool FlowPlan::holds_back() const {
  const auto loses_nothing = [](const Qos& qos) {
    return qos.reliability == Reliability::reliable && qos.history == HistoryKind::keep_all;
  };
  if (input.qos.reliability != Reliability::reliable) return false;
  const Overflow overflow = leg->route->queue.overflow;
  return overflow == Overflow::block ||
         (overflow == Overflow::automatic && loses_nothing(source.qos) && loses_nothing(mirror.qos));
}

WriterPlan plan_writer(const Legs& legs, const Endpoint& writer, std::string_view router_id) {
  WriterPlan plan;
  if (has_passed(writer, router_id)) return plan;
  bool taken = false;
  for (const auto& general : legs) {
    const auto topic = general->output_topic(writer.topic, writer.ros_node);
    if (!topic) continue;
    const auto leg = leg_for_topic(general, writer.topic, *topic);
    FlowPlan flow{leg, writer, input_for(*leg, writer), {}};
    Mismatches found = mismatches(writer, flow.input);
    if (!leg->takes_type(writer.type)) found.push_back({Policy::type, writer.type, listed(leg->route->type)});
    if (!found.empty()) {
      plan.refusals.push_back({leg, std::move(found)});
      continue;
    }
    taken = true;
    flow.mirror = mirror_for(*leg, writer, *topic);
    // A durable writer outlives the node.
    if (!flow.is_kept()) record_node(leg->output_node(writer.ros_node).value_or(""), flow.mirror.qos);
    const auto is_same = [&](const FlowPlan& earlier) { return makes_same_mirror(earlier, flow); };
    if (!is_twin_of_source(flow) && std::none_of(plan.flows.begin(), plan.flows.end(), is_same)) {
      plan.flows.push_back(std::move(flow));
    }
  }
  record_passage(plan, provenance_of(writer), router_id);
  drop_deliberate_refusals(plan, taken);
  return plan;
}

bool can_become(const FlowPlan& running, const FlowPlan& next) {
  EndpointSpec changed = running.mirror;
  for (const QosKey key : {QosKey::user_data, QosKey::topic_data, QosKey::group_data, QosKey::ownership_strength,
                           QosKey::transport_priority, QosKey::lifespan, QosKey::autodispose}) {
    qos_field(key).copy(next.mirror.qos, changed.qos);
  }
  const bool same_keys = running.keys && next.keys ? *running.keys == *next.keys : running.keys == next.keys;
  // A flow that falls dormant starts afresh, so that the next reader gets no outdated history.
  return (running.is_dormant || !next.is_dormant) && treat_alike(*running.leg, *next.leg) && same_keys &&
         can_follow(running.rules.get(), next.rules.get()) && running.input == next.input && changed == next.mirror;
}

}  // namespace qosbridge

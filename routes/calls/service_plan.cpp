#include "routes/calls/service_plan.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/model/partitions.h"
#include "config/model/qos_keys.h"
#include "config/model/ros.h"
#include "routes/calls/call_notice.h"
#include "routes/payload/payload_rules.h"
#include "routes/plan/type_rules.h"

namespace qosbridge {
namespace {

bool is_closed(const Endpoint& reply_writer) {
  const auto notice = notice_of(reply_writer);
  return notice && notice->state == RelayState::closed;
}

/// A client that offers just what the server's reader requests.
Endpoint client_for(const Server& server, const FlowPlan& replies) {
  Endpoint client;
  static_cast<EndpointSpec&>(client) = {ros::partner_of(replies.mirror.topic), server.reader->type,
                                        server.reader->keyed, replies.mirror.partitions, server.reader->qos};
  Qos& qos = client.qos;
  for (const QosKey key : {QosKey::history, QosKey::depth, QosKey::latency_budget, QosKey::group_data})
    qos_field(key).copy(Qos(), qos);
  qos.properties.clear();
  if (std::ranges::count(qos.data_representation, Representation::xcdr1) > 0)
    qos.data_representation = {Representation::xcdr1};
  return client;
}

ServicePlan plan_for(const ServiceLegs& legs, const Server& server, FlowPlan replies) {
  const Endpoint client = client_for(server, replies);
  const auto leg = leg_for_topic(legs.requests, client.topic, server.reader->topic);
  FlowPlan requests{leg, client, input_for(*leg, client), mirror_for(*leg, client, server.reader->topic)};
  requests.mirror.qos.reliability = Reliability::reliable;
  const std::optional<Names>& filter = replies.leg->from.partition;
  requests.input.partitions = replies.mirror.partitions;
  requests.mirror.partitions = replies.input.partitions =
      filter ? matched_partitions(server.writer->partitions, *filter) : server.writer->partitions;
  // Old requests must not run, and old replies have no call.
  requests.input.qos.durability = replies.input.qos.durability = Durability::volatile_;
  // The two styles have different types on the wire.
  replies.mirror.type_id.clear();
  strip_notice(replies.source.qos.group_data);
  const std::string node = node_in(replies.mirror.qos);
  strip_notice(replies.mirror.qos.group_data);
  record_node(node, replies.mirror.qos);
  return {std::move(replies), std::move(requests)};
}

bool is_same_kind(const ServicePlan& a, const ServicePlan& b) {
  const auto kind = [](const EndpointSpec& spec) { return std::tie(spec.topic, spec.type, spec.keyed); };
  return kind(a.replies.input) == kind(b.replies.input) && kind(a.requests.mirror) == kind(b.requests.mirror) &&
         partitions_meet(a.requests.mirror.partitions, b.requests.mirror.partitions);
}

/// The readers of requests that the plan's writer reaches, by the style that they need.
std::map<CallStyle, const Endpoint*> styles_needed(const ServicePlan& plan, const std::vector<Server>& servers,
                                                   PlanContext& context) {
  const std::string& domain = plan.replies.leg->from.domain;
  std::map<CallStyle, const Endpoint*> styles;
  for (const Endpoint* reader : context.on_topic(domain, plan.requests.mirror.topic, Role::reader)) {
    const auto style = style_needed_by(*reader, servers, context.config(domain));
    if (style && mismatches(plan.requests.mirror, *reader).empty()) styles.emplace(*style, reader);
  }
  return styles;
}

void choose_style(ServerGroup& group, const std::vector<Server>& all, PlanContext& context) {
  const DomainView& view = context.view(group.plan.replies.leg->from.domain);
  const auto named = [&](const Endpoint* reader) { return describe(view.directory.owner_of(*reader)); };
  for (const Server& server : group.servers) {
    if (!style_of(*server.reader, view.config))
      group.obstacle =
          fmt::format("its server in {} is of no vendor whose calls the router knows", named(server.reader));
  }
  const auto styles = styles_needed(group.plan, all, context);
  group.needs_style = !styles.empty();
  if (group.needs_style) group.plan.style = styles.begin()->first;
  if (styles.size() < 2) return;
  group.obstacle = fmt::format(
      "its server in {} takes requests as rmw_cyclonedds does, and that in {} as rmw_fastrtps does. Both would get "
      "each "
      "request, and one would misread it; give both the same RMW_IMPLEMENTATION, or different names",
      named(styles.at(CallStyle::header)), named(styles.at(CallStyle::identity)));
}

}  // namespace

std::vector<ServiceLegs> service_legs_of(const Legs& legs) {
  std::map<std::pair<std::string, std::string>, std::shared_ptr<const Leg>> by_output;
  for (const auto& leg : legs) {
    if (leg->route->has_services()) by_output[{leg->route->name, leg->output}] = leg;
  }
  std::vector<ServiceLegs> found;
  for (const auto& leg : legs) {
    if (!leg->output_of_requests.empty())
      found.push_back({leg, by_output.at({leg->route->name, leg->output_of_requests})});
  }
  return found;
}

std::string ServicePlan::service() const { return ros::name_of(replies.input.topic)->name; }

bool ServicePlan::can_call(const Server& server) const {
  return mismatches(*server.writer, replies.input).empty() && mismatches(requests.mirror, *server.reader).empty();
}

ServiceNeeds plan_service(const ServiceLegs& legs, const std::string& reply_topic, PlanContext& context,
                          std::string_view router_id, const TypeFiles& types) {
  ServiceNeeds needs;
  const std::vector<Server> servers = servers_in(context, legs.replies->from.domain, reply_topic);
  for (const Server& server : servers) {
    if (is_closed(*server.writer)) continue;
    WriterPlan own = plan_writer({legs.replies}, *server.writer, router_id);
    for (auto& refusal : own.refusals) needs.refusals.emplace_back(std::move(refusal), server.writer);
    std::ranges::move(own.obstacles, std::back_inserter(needs.obstacles));
    if (own.flows.empty()) continue;
    if (const Leg& leg = *legs.replies; !leg.takes_type(server.reader->type)) {
      const Mismatch mismatch{Policy::type, server.reader->type, listed(leg.route->type)};
      needs.refusals.emplace_back(Refusal{legs.replies, {mismatch}}, server.writer);
      continue;
    }
    ServicePlan plan = plan_for(legs, server, std::move(own.flows.front()));
    const auto group = std::ranges::find_if(needs.groups, [&](const ServerGroup& one) { return is_for(plan, one); });
    group != needs.groups.end() ? group->servers.push_back(server)
                                : needs.groups.push_back({std::move(plan), {server}});
  }
  for (ServerGroup& group : needs.groups) {
    for (FlowPlan* flow : {&group.plan.replies, &group.plan.requests}) {
      flow->rules = rules_for(*flow->leg, flow->source, {}, types);
      if (flow->rules && !flow->rules->fault().empty()) group.obstacle = flow->rules->fault();
    }
    choose_style(group, servers, context);
  }
  return needs;
}

bool is_for(const ServicePlan& running, const ServerGroup& group) { return is_same_kind(running, group.plan); }

bool can_become(const ServicePlan& running, const ServerGroup& next) {
  return treat_alike(*running.replies.leg, *next.plan.replies.leg) &&
         treat_alike(*running.requests.leg, *next.plan.requests.leg) &&
         can_follow(running.replies.rules.get(), next.plan.replies.rules.get()) &&
         can_follow(running.requests.rules.get(), next.plan.requests.rules.get()) &&
         (!next.needs_style || running.style == next.plan.style) &&
         std::ranges::any_of(next.servers, [&](const Server& server) { return running.can_call(server); });
}

void name_relay(ServicePlan& plan, std::string_view router_id, uint64_t number) {
  const std::string id = relay_id(router_id, number);
  for (EndpointSpec* spec : {&plan.requests.input, &plan.replies.mirror}) set_server_id(spec->qos.user_data, id);
  for (EndpointSpec* spec : {&plan.requests.mirror, &plan.replies.input})
    set_client_id(spec->qos.user_data, id, plan.style);
  // A router of release 0.1.0 that stood by would still forward requests. So it is shown no origin that it knows, and
  // the relay gives way to it.
  Provenance of_replies = provenance_of(Endpoint{plan.replies.mirror, {}, {}});
  of_replies.origin = id;
  record_provenance(of_replies, plan.replies.mirror.qos);
  Provenance::Hop hop{router_name_of(router_id, plan.requests.leg->from.domain), {}};
  for (const auto& partition : plan.requests.input.partitions)
    hop.places.push_back(place_of(plan.requests.input.topic, partition));
  record_provenance({id + "?", {std::move(hop)}}, plan.requests.mirror.qos);
}

CallParties parties_of(const ServicePlan& plan, std::vector<CallParties::Target> targets, const Guid& own_reader,
                       PlanContext& context) {
  const std::string& domain = plan.replies.leg->from.domain;
  const std::vector<Server> servers = servers_in(context, domain, plan.replies.input.topic);
  CallParties parties{clients_of(plan.requests, own_reader, context)};
  for (const Endpoint* writer : context.on_topic(domain, plan.replies.input.topic, Role::writer))
    parties.reply_writers.insert(writer->guid);
  for (const Endpoint* reader : context.on_topic(domain, plan.requests.mirror.topic, Role::reader)) {
    if (style_needed_by(*reader, servers, context.config(domain)).value_or(plan.style) == plan.style) {
      parties.safe_readers.insert(reader->guid);
    } else if (mismatches(plan.requests.mirror, *reader).empty()) {
      targets.clear();
    }
  }
  const Directory& directory = context.view(domain).directory;
  std::ranges::copy_if(targets, std::back_inserter(parties.targets), [&](const CallParties::Target& target) {
    const Endpoint* writer = directory.find(target.writer);
    return writer != nullptr && !is_closed(*writer) && directory.find(target.reader) != nullptr;
  });
  return parties;
}

}  // namespace qosbridge

#include "routes/calls/services.h"

#include <algorithm>
#include <utility>

#include "config/model/ros.h"
#include "routes/plan/provenance.h"

namespace qosbridge {
namespace {

constexpr std::string_view server_key = "serviceid";
constexpr std::string_view client_key = "clientid";

void take_over(std::string& user_data, std::string_view key) {
  const std::string own = ros::entry_of(user_data, key);
  user_data.erase(user_data.find(own), own.size());
  user_data.insert(0, std::string(key) + "=qosbridge;");
}

/// Empty if the writer's calls carry what correlates them in their payloads.
std::string obstacle_to(const Endpoint& writer, std::string_view key, const DomainConfig& domain) {
  const bool is_connext = writer.guid.bytes[0] == 0x01 && writer.guid.bytes[1] == 0x01;
  if (writer.is_cyclone || !ros::entry_of(writer.qos.user_data, key).empty() ||
      (is_connext && domain.ros_connext_compatible))
    return "";
  return std::string(key == server_key ? "its server" : "its client") +
         " correlates requests and replies by inline QoS, which Cyclone DDS cannot send; run it with " +
         (is_connext ? "RMW_CONNEXT_CYCLONE_COMPATIBILITY_MODE, and set the domain's ros_connext_compatible"
                     : "rmw_cyclonedds_cpp");
}

/// The reader of the same client or server. Null until it is discovered.
const Endpoint* other_half(const Endpoint& writer, std::string_view key, const std::string& domain,
                           PlanContext& context) {
  const std::string id = ros::entry_of(writer.qos.user_data, key);
  for (const Endpoint* reader : context.on_topic(domain, ros::partner_of(writer.topic), Role::reader)) {
    if (reader->participant == writer.participant && ros::entry_of(reader->qos.user_data, key) == id) return reader;
  }
  return nullptr;
}

/// The router's reader of requests. It is there before any client, so it takes its spec from the server.
EndpointSpec request_input(Leg leg, const Endpoint& server, const std::string& topic, std::optional<Names> partitions) {
  Endpoint client = server;
  client.topic = topic;
  client.qos.durability = Durability::volatile_;
  leg.from.partition = std::move(partitions);
  EndpointSpec input = input_for(leg, client);
  take_over(input.qos.user_data, server_key);
  return input;
}

void adapt_replies(FlowPlan& flow, PlanContext& context) {
  const Leg& leg = *flow.leg;
  take_over(flow.mirror.qos.user_data, server_key);
  take_over(flow.input.qos.user_data, client_key);
  if (const Endpoint* server = other_half(flow.source, server_key, leg.from.domain, context)) {
    flow.request_input = std::make_shared<const EndpointSpec>(request_input(
        leg, *server, ros::partner_of(flow.mirror.topic), leg.to.partition ? leg.to.partition : leg.from.partition));
  }
}

const Endpoint* server_for(const FlowPlan& requests, PlanContext& context, std::string_view router_id) {
  const std::string& domain = requests.leg->to.domain;
  const Endpoint* found = nullptr;
  for (const Endpoint* writer : context.on_topic(domain, ros::partner_of(requests.mirror.topic), Role::writer)) {
    if (has_passed(*writer, router_id) || !obstacle_to(*writer, server_key, context.config(domain)).empty()) continue;
    const Endpoint* server = other_half(*writer, server_key, domain, context);
    if (server != nullptr && (found == nullptr || found->type != requests.source.type)) found = server;
  }
  return found;
}

/// Whether the flow should exist.
bool adapt_requests(FlowPlan& flow, WriterPlan& plan, PlanContext& context, std::string_view router_id, bool has_left) {
  const Endpoint* server = server_for(flow, context, router_id);
  if (server == nullptr) return false;
  flow.input = request_input(*flow.leg, *server, flow.source.topic, flow.leg->from.partition);
  if (Mismatches found = mismatches(flow.source, flow.input); !found.empty()) {
    plan.refusals.push_back({flow.leg, std::move(found)});
    return false;
  }
  take_over(flow.mirror.qos.user_data, client_key);
  // A reply would be lost if it came before the router had found the client's reader.
  flow.is_early = !has_left && !ros::entry_of(flow.source.qos.user_data, client_key).empty() &&
                  other_half(flow.source, client_key, flow.leg->from.domain, context) == nullptr;
  return true;
}

}  // namespace

void apply_service_rules(WriterPlan& plan, PlanContext& context, std::string_view router_id, bool has_left) {
  for (FlowPlan& flow : std::exchange(plan.flows, {})) {
    if (flow.leg->is_call(flow.source.topic)) {
      const std::string_view key = flow.is_request() ? client_key : server_key;
      if (auto why = obstacle_to(flow.source, key, context.config(flow.leg->from.domain)); !why.empty()) {
        plan.obstacles.push_back({std::move(flow), std::move(why), true});
        continue;
      }
      if (!flow.is_request()) adapt_replies(flow, context);
      if (flow.is_request() && !adapt_requests(flow, plan, context, router_id, has_left)) continue;
    }
    plan.flows.push_back(std::move(flow));
  }
}

}  // namespace qosbridge

// The relays that one service needs on one output: a pure function of the route and of what discovery shows.
#pragma once

#include "routes/calls/call_parties.h"
#include "routes/plan/plan.h"

namespace qosbridge {

/// The way from a route's servers to one output, and the way back.
struct ServiceLegs {
  std::shared_ptr<const Leg> replies;
  std::shared_ptr<const Leg> requests;
};

std::vector<ServiceLegs> service_legs_of(const Legs& legs);

/// One relay's four endpoints. They take their QoS from one server, and serve all that they match.
struct ServicePlan {
  /// Its source is that server's writer.
  FlowPlan replies;
  /// Its source stands for any client.
  FlowPlan requests;
  /// Towards the servers.
  CallStyle style = CallStyle::header;

  /// Its name among the servers.
  [[nodiscard]] std::string service() const;
  [[nodiscard]] bool can_call(const Server& server) const;
};

/// Servers of one type in partitions that meet. A service nearly always has only one such group.
struct ServerGroup {
  ServicePlan plan;
  std::vector<Server> servers;
  /// False where all of them are relays, which take either style.
  bool needs_style = false;
  /// Why no request may be sent. Empty if they may.
  std::string obstacle{};
};

struct ServiceNeeds {
  std::vector<ServerGroup> groups;
  /// With the writer that is refused.
  std::vector<std::pair<Refusal, const Endpoint*>> refusals;
  std::vector<Obstacle> obstacles;
};

ServiceNeeds plan_service(const ServiceLegs& legs, const std::string& reply_topic, PlanContext& context,
                          std::string_view router_id, const TypeFiles& types);

/// Whether a running relay is for that group, and whether it can go on as it is.
bool is_for(const ServicePlan& running, const ServerGroup& group);
bool can_become(const ServicePlan& running, const ServerGroup& next);

/// Gives the endpoints the ids that pair them, and that tell this relay from every other.
void name_relay(ServicePlan& plan, std::string_view router_id, uint64_t number);

/// Of `targets`, it has only those that can still be called.
CallParties parties_of(const ServicePlan& plan, std::vector<CallParties::Target> targets, const Guid& own_reader,
                       PlanContext& context);

}  // namespace qosbridge

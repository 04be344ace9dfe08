// ROS 2 services, as rmw_cyclonedds has them on the wire.
//
// A server's request reader and reply writer share a `serviceid` in their user data, and a client's two endpoints a
// `clientid`. A client finds a service available once it has matched both halves of one server. A server replies once
// it has matched the reader that goes with the request's writer. Which client a reply is for stands in its payload.
//
// So the router acts as one server to all clients, and as one client to all servers, each under an id of its own.
#pragma once

#include "routes/plan/plan.h"
#include "routes/plan/plan_context.h"

namespace qosbridge {

/// Adapts the flows that carry calls, and takes out those that must not exist yet or at all. A client that
/// `has_left` is not waited for.
void apply_service_rules(WriterPlan& plan, PlanContext& context, std::string_view router_id, bool has_left);

}  // namespace qosbridge

// Works out a running router's problems from discovery data. Cyclone's own report names one policy and no peer.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "routes/diagnosis/problem.h"
#include "routes/flow/freshness.h"
#include "routes/link_status.h"
#include "routes/plan/directory.h"
#include "routes/plan/plan.h"
#include "routes/plan/type_rules.h"

namespace qosbridge {

Problem unreadable_writer(const Refusal& refusal, const Endpoint& writer, const Directory& directory,
                          RouteCounters& route_counters);

/// `flows` are all that write one topic in the directory's domain.
std::vector<Problem> unserved_readers(const std::vector<const FlowPlan*>& flows, const Directory& directory,
                                      RouteCounters& route_counters);

Problem failed_flow(const FlowPlan& flow, std::string_view reason, Problem::Kind kind = Problem::Kind::failure);

/// `replies` is the flow of the service's replies.
Problem failed_service(const FlowPlan& replies, std::string_view reason, Problem::Kind kind = Problem::Kind::service);

Problem slow_reader(const FlowPlan& flow, const Guid& reader, Duration waited, const Directory& directory);

/// For a keep-last flow that is being thinned.
Problem thinned_flow(const FlowPlan& flow, const Shortfall& shortfall, const Directory& directory);

/// For a flow whose source has sent data with no key hash: of a type that is not known, or else not of that type.
Problem missing_keys(const FlowPlan& flow);

/// For a flow whose source announces a type and whose mirror does not.
Problem untyped_mirror(const FlowPlan& flow, const TypeAnswer& answer, const DomainView& source,
                       const DomainView& target);

/// Links that are down, and peers that cannot be found.
std::vector<Problem> transport_problems(const std::string& domain, const TransportStatus& status);

/// `directories` are by domain name. Looking for near misses takes time with the number of topics.
Problem idle_route(const Route& written, const std::map<std::string, const Directory*>& directories,
                   const DomainConfig& from = {});

}  // namespace qosbridge

// Keeps a domain's readers matched by type, and their problems current. For the control thread only.
#pragma once

#include "router/control/joined_domain.h"
#include "routes/diagnosis/problem.h"

namespace qosbridge {

/// Lets each reader that can take the flow's type match its mirror. False while a reader's type is being looked up.
bool match_readers(JoinedDomain& target, const FlowPlan& flow, TimePoint now);

/// Looks at the readers of the domain's changed topics.
void watch_readers(JoinedDomain& site, RouteCounters& route_counters, ProblemBoard& problems, TimePoint now);

}  // namespace qosbridge

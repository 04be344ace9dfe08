// What the control thread finds wrong with a domain or with running flows, as problems.
#pragma once

#include "router/control/flow_manager.h"

namespace qosbridge {

/// Names ROS 2 nodes that cannot read each other's graph.
void report_graph(const JoinedDomain& domain, ProblemBoard& problems);

/// Names the readers that no mirror serves, on the topics where something has changed.
void report_readers(JoinedDomain& domain, TimePoint now, RouteCounters& route_counters, ProblemBoard& problems);

/// Names what delays flows. Each cause is named once for a route.
class DelayReport {
 public:
  DelayReport(TimePoint now, std::vector<Problem>& problems) : now_(now), problems_(problems) {}

  void add(const RunningFlow& running);

 private:
  TimePoint now_;
  std::vector<Problem>& problems_;
  std::set<std::pair<std::string, Guid>> named_;
};

}  // namespace qosbridge

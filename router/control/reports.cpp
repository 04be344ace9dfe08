#include "router/control/reports.h"

#include <fmt/format.h>

#include "routes/diagnosis/diagnosis.h"

namespace qosbridge {

using namespace std::chrono_literals;

void report_graph(const JoinedDomain& domain, ProblemBoard& problems) {
  std::vector<Problem> found;
  if (std::string conflict = domain.dds().graph_conflict(); !conflict.empty() && !domain.is_leaving())
    found.push_back(Problem::plain(Problem::Kind::graph, std::move(conflict)));
  problems.replace("graph " + domain.name(), std::move(found));
}

void report_readers(JoinedDomain& domain, TimePoint now, RouteCounters& route_counters, ProblemBoard& problems) {
  for (const auto& topic : domain.mirrors().take_touched()) {
    const std::vector<const FlowPlan*> plans = domain.mirrors().on_topic(topic);
    bool knows_all_types = true;
    for (const FlowPlan* plan : plans) knows_all_types = domain.match_readers(*plan, now) && knows_all_types;
    if (knows_all_types) {
      problems.replace(fmt::format("readers {} {}", domain.name(), topic),
                       unserved_readers(plans, domain.directory(), route_counters));
    } else {
      domain.mirrors().touch(topic);
    }
  }
}

void DelayReport::add(const RunningFlow& running) {
  const Directory& there = running.target->directory();
  const auto is_new = [&](const Guid& cause) { return named_.emplace(running.plan.leg->route->name, cause).second; };
  if (const auto shortfall = running.flow->shortfall(now_)) {
    if (is_new(shortfall->reader.value_or(Guid()))) problems_.push_back(thinned_flow(running.plan, *shortfall, there));
  } else if (const auto holdup = running.flow->holdup();
             holdup && now_ - holdup->since >= 1s && is_new(holdup->reader)) {
    problems_.push_back(slow_reader(running.plan, holdup->reader, now_ - holdup->since, there));
  }
}

}  // namespace qosbridge

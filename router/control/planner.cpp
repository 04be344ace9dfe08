#include "router/control/planner.h"

#include <algorithm>
#include <utility>

#include "config/model/ros.h"
#include "routes/plan/election.h"

namespace qosbridge {
namespace {

bool has_demand(const FlowPlan& flow, PlanContext& context) {
  const std::string& domain = flow.leg->to.domain;
  const Directory& directory = context.about_origin(domain, origin_of(flow.source)).directory;
  return std::ranges::any_of(context.on_topic(domain, flow.mirror.topic, Role::reader), [&](const Endpoint* reader) {
    // Standbys in a ring would else keep each other subscribed for ever.
    if (flow.rival && !directory.owner_of(*reader).router_name.empty()) return false;
    EndpointSpec willing = *reader;
    if (!reader->type_id.empty() && !flow.mirror.type_id.empty()) willing.type_verdicts[flow.mirror.type_id].clear();
    return mismatches(flow.mirror, willing).empty();
  });
}

}  // namespace

WriterPlan plan_in(PlanContext& context, const Legs& legs, const Endpoint& writer, std::string_view router_id,
                   bool has_left) {
  // Calls are for relays.
  Legs of_topics;
  if (ros::is_call(writer.topic))
    std::ranges::copy_if(legs, std::back_inserter(of_topics),
                         [&](const auto& leg) { return !leg->is_call(writer.topic); });
  WriterPlan plan = plan_writer(ros::is_call(writer.topic) ? of_topics : legs, writer, router_id);
  for (FlowPlan& flow : std::exchange(plan.flows, {})) {
    if (!elect(flow, context, has_left)) {
      plan.echoes.push_back(std::move(flow));
      continue;
    }
    flow.is_dormant = flow.leg->route->on_demand && !has_demand(flow, context);
    plan.flows.push_back(std::move(flow));
  }
  return plan;
}

}  // namespace qosbridge

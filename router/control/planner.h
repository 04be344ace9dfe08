// The whole plan for one writer: what its routes ask for, less what its context rules out.
#pragma once

#include "routes/plan/plan.h"
#include "routes/plan/plan_context.h"

namespace qosbridge {

/// `legs` are those that read the writer's domain. One that `has_left` may still have samples waiting.
WriterPlan plan_in(PlanContext& context, const Legs& legs, const Endpoint& writer, std::string_view router_id,
                   bool has_left = false);

}  // namespace qosbridge

// Which of several routers forwards one origin to one place. Each decides alone, from the provenance that it sees.
//
// A mirror is a claim. A router that sees one stands by. Where two have claimed at once, the higher term wins, then
// the older router, and a younger one holds its first samples for long enough to learn that it has lost.
#pragma once

#include "routes/plan/plan.h"
#include "routes/plan/plan_context.h"

namespace qosbridge {

/// Sets the flow's rival, its term, and the partitions that are left to it. False if its data has been at that place
/// already, so that it must not even stand by. For a kept flow, only the router's own flows count: see
/// `elect_durable_writer`.
bool elect(FlowPlan& flow, PlanContext& context, bool source_has_left);

/// The same for a durable writer, whose rivals are the durable writers that read where it reads. `term` is its own if
/// it forwards now.
void elect_durable_writer(FlowPlan& durable, const DomainView& source, const DomainView& target,
                          std::optional<uint32_t> term);

/// The mirror as DomainView::own lists it.
Endpoint claim_of(const FlowPlan& flow, const Guid& name);

}  // namespace qosbridge

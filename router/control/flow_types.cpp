#include "router/control/flow_types.h"

#include "routes/diagnosis/diagnosis.h"
#include "routes/payload/payload_rules.h"

namespace qosbridge {

void settle_types(FlowManager::Job& job, const Endpoint& writer, WriterPlan& plan, JoinedDomains& domains,
                  const TypeFiles& types, TimePoint now, const Wake& on_key_trouble) {
  JoinedDomain& from = job.source.domain();
  const auto answer = plan.flows.empty() ? TypeAnswer() : from.type_of(writer, now);
  const auto type = answer ? answer->type : nullptr;
  const auto keys = keys_of(writer, type.get(), types);
  for (auto& flow : plan.flows) {
    JoinedDomain& target = *domains.find(flow.leg->to.domain);
    give_type(flow, type, types, target.view());
    // A writer that has left can no longer be asked, but its samples are waiting.
    if (!target.match_readers(flow, now) || (!answer && !job.source_has_left)) flow.is_early = true;
    flow.rules = rules_for(*flow.leg, writer, answer.value_or(TypeAnswer()), types);
    if (flow.rules && !flow.rules->fault().empty() && !flow.is_early) {
      job.problems.push_back(failed_flow(flow, flow.rules->fault(), Problem::Kind::type));
    } else if (answer && !writer.type_id.empty() && flow.announced_type() == nullptr) {
      job.problems.push_back(untyped_mirror(flow, *answer, from.view(), target.view()));
    }
  }
  job.source.demux().use_keys(
      writer.guid, {keys, writer.is_cyclone, on_key_trouble, writer.has_flat_keys ? KeyForm::flat : KeyForm::standard,
                    from.config().security.has_value()});
}

}  // namespace qosbridge

#include "router/control/reader_watch.h"

#include <fmt/core.h>

#include <utility>

#include "routes/diagnosis/diagnosis.h"

namespace qosbridge {

bool match_readers(JoinedDomain& target, const FlowPlan& flow, TimePoint now) {
  const AnnouncedType* type = flow.announced_type();
  if (type == nullptr) return true;
  bool is_settled = true;
  for (const Endpoint* reader : target.directory.on_topic(flow.mirror.topic, Role::reader)) {
    if (reader->type_id.empty() || reader->type_verdicts.contains(type->id)) continue;
    const bool is_same = has_same_type(*reader, *type);
    const auto answer = is_same ? TypeAnswer() : target.type_of(*reader, now);
    is_settled = is_settled && answer;
    if (!answer) continue;
    Endpoint judged = *reader;
    const std::string& verdict = judged.type_verdicts[type->id] =
        is_same ? "" : type_verdict(*reader, target.directory.owner_of(*reader).stack, *answer, flow);
    if (verdict.empty()) target.domain.allow_type(judged, *type);
    target.directory.add(judged);
  }
  return is_settled;
}

void watch_readers(JoinedDomain& site, RouteCounters& route_counters, ProblemBoard& problems, TimePoint now) {
  site.changed_topics.merge(std::exchange(site.type_checks, {}));
  for (const auto& topic : std::exchange(site.changed_topics, {})) {
    std::vector<const FlowPlan*> plans;
    if (const auto mirrors = site.mirrors.find(topic); mirrors != site.mirrors.end())
      plans.assign(mirrors->second.begin(), mirrors->second.end());
    for (const FlowPlan* plan : plans) {
      if (!match_readers(site, *plan, now)) site.type_checks.insert(topic);
    }
    if (site.type_checks.contains(topic)) continue;
    problems.replace(fmt::format("readers {} {}", site.config.name, topic),
                     unserved_readers(plans, site.directory, route_counters));
  }
}

}  // namespace qosbridge

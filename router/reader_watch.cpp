#include "router/reader_watch.h"

#include <fmt/core.h>

#include "routes/diagnosis.h"

namespace qosbridge {
namespace {

/// Time for Cyclone to look a reader's type up.
constexpr Duration type_patience = std::chrono::seconds(2);

/// Cyclone tells whether one type can be assigned from another only by matching the two or not. So a reader is taken
/// to accept another type until it `has_had_time` and is still not matched. Says whether to look again.
bool judge_types(Site& site, Endpoint reader, const std::vector<const FlowPlan*>& plans, bool has_had_time) {
  const auto before = reader.assignable;
  bool is_open = false;
  for (const FlowPlan* plan : plans) {
    const std::string& type = plan->mirror.type_id;
    if (type.empty() || reader.type_id.empty() || type == reader.type_id) continue;
    const auto [verdict, is_new] = reader.assignable.try_emplace(type, true);
    Terms willing = reader;
    willing.assignable[type] = true;
    if (!mismatches(plan->mirror, willing).empty()) continue;
    const bool is_matched = site.domain.types_read_by(reader.guid).contains(type);
    if (is_matched || (has_had_time && before.contains(type))) verdict->second = is_matched;
    is_open = is_open || !is_matched;
  }
  if (reader.assignable != before) site.directory.add(reader);
  return is_open;
}

}  // namespace

TimePoint watch_readers(Site& site, Ledger& ledger, ProblemBoard& problems, TimePoint now) {
  for (const auto& [topic, due] : site.type_checks) {
    if (due <= now) site.changed_topics.insert(topic);
  }
  for (const auto& topic : std::exchange(site.changed_topics, {})) {
    std::vector<const FlowPlan*> plans;
    if (const auto mirrors = site.mirrors.find(topic); mirrors != site.mirrors.end())
      plans.assign(mirrors->second.begin(), mirrors->second.end());
    const auto check = site.type_checks.extract(topic);
    const bool has_had_time = check && check.mapped() <= now;
    for (const Endpoint* reader : site.directory.on_topic(topic, Role::reader)) {
      if (judge_types(site, *reader, plans, has_had_time)) site.type_checks[topic] = now + type_patience;
    }
    problems.replace(fmt::format("readers {} {}", site.config.name, topic),
                     unserved_readers(plans, site.directory, ledger));
  }
  TimePoint next = never;
  for (const auto& [topic, due] : site.type_checks) next = std::min(next, due);
  return next;
}

}  // namespace qosbridge

#include "router/control/joined_domain.h"

#include "routes/plan/type_rules.h"

namespace qosbridge {

void JoinedDomain::add(const Endpoint& endpoint) {
  view_.directory.add(endpoint);
  mirrors_.touch(endpoint.topic);
}

void JoinedDomain::remove(const Guid& guid, TimePoint now) {
  if (const Endpoint* endpoint = directory().find(guid)) {
    mirrors_.touch(endpoint->topic);
    if (endpoint->role == Role::writer && !provenance_of(*endpoint).hops.empty()) remember_departed(*endpoint, now);
  }
  view_.directory.remove(guid);
}

void JoinedDomain::remember_departed(const Endpoint& mirror, TimePoint now) {
  view_.departed.add(mirror);
  departures_.emplace_back(now + std::chrono::seconds(10), mirror.guid);
}

std::optional<TypeAnswer> JoinedDomain::type_of(const Endpoint& endpoint, TimePoint now) {
  if (endpoint.type_id.empty()) return TypeAnswer();
  return now < settles_at_ ? std::nullopt : dds_->type_of(endpoint, obstacle_to_asking(endpoint, view_));
}

bool JoinedDomain::match_readers(const FlowPlan& flow, TimePoint now) {
  const AnnouncedType* type = flow.announced_type();
  if (type == nullptr) return true;
  bool is_settled = true;
  for (const Endpoint* reader : directory().on_topic(flow.mirror.topic, Role::reader)) {
    if (reader->type_id.empty() || reader->type_verdicts.contains(type->id)) continue;
    const bool is_same = has_same_type(*reader, *type);
    const auto answer = is_same ? TypeAnswer() : type_of(*reader, now);
    is_settled = is_settled && answer;
    if (!answer) continue;
    Endpoint judged = *reader;
    const std::string& verdict = judged.type_verdicts[type->id] =
        is_same ? "" : type_verdict(*reader, directory().owner_of(*reader).stack, *answer, flow);
    if (verdict.empty()) dds_->allow_type(judged, *type);
    view_.directory.add(judged);
  }
  return is_settled;
}

TimePoint JoinedDomain::tick(TimePoint now) {
  for (; !departures_.empty() && departures_.front().first <= now; departures_.pop_front())
    view_.departed.remove(departures_.front().second);
  return std::min({departures_.empty() ? never : departures_.front().first, inputs_.sweep(now),
                   has_standbys() ? peers_.listen(*dds_, directory(), now) : never});
}

}  // namespace qosbridge

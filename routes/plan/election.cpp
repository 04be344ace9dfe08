#include "routes/plan/election.h"

#include <algorithm>

namespace qosbridge {
namespace {

using Writers = std::vector<const Endpoint*>;

Writers on_topic(Writers writers, const std::string& topic) {
  std::erase_if(writers, [&](const Endpoint* writer) { return writer->topic != topic; });
  return writers;
}

bool outranks(const Provenance& rival, uint32_t term, std::string_view router) {
  return rival.hops.empty() || (rival.term != term ? rival.term > term : rival.router() < router);
}

/// Takes the partitions that the rival serves from the flow, and says whether there were any.
bool cede(Names& partitions, const Endpoint& rival) {
  return std::erase_if(partitions, [&](const auto& name) { return std::ranges::count(rival.partitions, name) > 0; }) >
         0;
}

/// Sets the term and `is_contested` of a flow that is about to claim. `predecessors` have gone from its place.
void succeed(FlowPlan& flow, Provenance own, const Directory& directory, const Writers& predecessors) {
  std::set<std::string> routers = directory.routers();
  for (const Endpoint* mirror : predecessors) {
    const Provenance before = provenance_of(*mirror);
    const std::string router(before.router());
    // A router that is still there, and has said nothing, may come back with that mirror.
    if (routers.contains(router) && !handover_mark_of(mirror->qos) && !flow.is_kept()) {
      flow.is_contested = true;
    } else {
      own.term = std::max({own.term, before.term, before.term + 1});
      routers.erase(router);
    }
  }
  flow.is_contested = flow.is_contested || (!routers.empty() && *routers.begin() < own.router());
  record_provenance(own, flow.mirror.qos);
}

void drop_visited_partitions(FlowPlan& flow, const Provenance& own, const Directory& target) {
  for (size_t i = 0; i + 1 < own.hops.size(); ++i) {
    if (!target.has_seen_router_name(own.hops[i].router_name)) continue;
    std::erase_if(flow.mirror.partitions, [&](const auto& partition) {
      return std::ranges::count(own.hops[i].places, place_of(flow.mirror.topic, partition)) > 0;
    });
  }
}

/// Other routers' mirrors, and the origin itself.
Writers rivals_of(const FlowPlan& flow, const Provenance& own, const DomainView& target, bool source_has_left) {
  Writers rivals = target.directory.of_origin(own.origin);
  for (const Endpoint* mirror : target.departed.of_origin(own.origin)) {
    // It has forwarded all that there was.
    const auto handover_mark = handover_mark_of(mirror->qos);
    if (source_has_left && handover_mark && handover_mark->source == flow.source.guid) rivals.push_back(mirror);
  }
  std::erase_if(rivals, [&](const Endpoint* rival) {
    const Provenance other = provenance_of(*rival);
    if (other.hops.empty()) return own.hops.back().is_in_place;
    return flow.is_kept() || other.router() == own.router() ||
           other.hops.back().is_in_place != own.hops.back().is_in_place;
  });
  return on_topic(std::move(rivals), flow.mirror.topic);
}

FlowPlan::Rival as_rival(const Endpoint& mirror, const FlowPlan& flow) {
  return {mirror.guid, std::string(provenance_of(mirror).router()),
          flow.is_at_least_once() ? std::optional(lag_of(mirror.qos)) : std::nullopt};
}

}  // namespace

Endpoint claim_of(const FlowPlan& flow, const Guid& name) {
  Endpoint claim{{flow.mirror.topic, "", false, flow.mirror.partitions, {}}, name, flow.source.guid};
  claim.qos.properties = flow.mirror.qos.properties;
  return claim;
}

bool elect(FlowPlan& flow, PlanContext& context, bool source_has_left) {
  Provenance own = provenance_of(claim_of(flow, {}));
  const DomainView& target = context.about_origin(flow.leg->to.domain, own.origin);
  drop_visited_partitions(flow, own, target.directory);
  if (flow.mirror.partitions.empty()) return false;

  const Writers claims = on_topic(target.own.of_origin(own.origin), flow.mirror.topic);
  const auto running = std::ranges::find_if(claims, [&](const Endpoint* claim) {
    Names partitions = flow.mirror.partitions;
    return claim->participant == flow.source.guid && cede(partitions, *claim);
  });
  if (running != claims.end()) own.term = provenance_of(**running).term;
  Names left = flow.mirror.partitions;
  const Endpoint* winner = nullptr;
  for (const Endpoint* rival : rivals_of(flow, own, target, source_has_left)) {
    const bool wins = running == claims.end() || outranks(provenance_of(*rival), own.term, own.router());
    if (wins && cede(left, *rival)) winner = rival;
  }
  for (const Endpoint* claim : claims) {
    // Two mirrors of one origin at the place that it reads are for the routers there to settle.
    const bool has_other_way = provenance_of(*claim).hops.back() != own.hops.back();
    if (running == claims.end() && has_other_way && cede(left, *claim)) winner = claim;
  }

  if (left.empty()) {
    flow.rival = as_rival(*winner, flow);
    return !flow.rival->router.empty();
  }
  flow.mirror.partitions = std::move(left);
  if (running != claims.end()) {
    record_provenance(own, flow.mirror.qos);
  } else if (!flow.is_kept()) {
    succeed(flow, own, target.directory, on_topic(target.departed.of_origin(own.origin), flow.mirror.topic));
  }
  return true;
}

void elect_durable_writer(FlowPlan& durable, const DomainView& source, const DomainView& target,
                          std::optional<uint32_t> term) {
  const Provenance own = provenance_of(claim_of(durable, {}));
  const auto durable_writers_in = [&](const Directory& directory) {
    Writers writers = directory.on_topic(durable.mirror.topic, Role::writer);
    std::erase_if(writers, [&](const Endpoint* writer) {
      const Provenance other = provenance_of(*writer);
      Names left = durable.mirror.partitions;
      return other.hops.empty() || writer->qos.durability < Durability::transient ||
             writer->qos.ownership != durable.mirror.qos.ownership || !cede(left, *writer) || !left.empty() ||
             !(other.origin == own.origin || source.directory.has_seen_router_name(other.hops.back().router_name));
    });
    return writers;
  };
  durable.rival.reset();
  durable.is_contested = false;
  for (const Endpoint* rival : durable_writers_in(target.directory)) {
    const Provenance other = provenance_of(*rival);
    if (!term || outranks(other, *term, own.router())) durable.rival = as_rival(*rival, durable);
  }
  if (!durable.rival && !term) succeed(durable, own, target.directory, durable_writers_in(target.departed));
}

}  // namespace qosbridge

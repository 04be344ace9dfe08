#include "routes/calls/service_election.h"

#include <algorithm>

#include "config/model/partitions.h"

namespace qosbridge {
namespace {

using Writers = std::vector<const Endpoint*>;

Provenance::Hop own_hop(const ServicePlan& plan) {
  return provenance_of(Endpoint{plan.replies.mirror, {}, {}}).hops.back();
}

/// Of the writers of replies on the plan's output, those that its clients could match as well.
Writers in_same_place(const ServicePlan& plan, Writers writers, const std::optional<Guid>& own_writer) {
  const EndpointSpec& own = plan.replies.mirror;
  std::erase_if(writers, [&](const Endpoint* writer) {
    return writer->guid == own_writer || writer->type != own.type ||
           !partitions_meet(writer->partitions, own.partitions);
  });
  return writers;
}

Writers present_writers(const ServicePlan& plan, const std::optional<Guid>& own_writer, PlanContext& context) {
  const std::string& domain = plan.replies.leg->to.domain;
  Writers writers = context.on_topic(domain, plan.replies.mirror.topic, Role::writer);
  std::ranges::copy(context.view(domain).own.on_topic(plan.replies.mirror.topic, Role::writer),
                    std::back_inserter(writers));
  return in_same_place(plan, std::move(writers), own_writer);
}

bool share_a_server(const std::vector<Provenance>& a, const std::vector<Provenance>& b) {
  return std::ranges::any_of(a,
                             [&](const auto& one) { return std::ranges::count(b, one.origin, &Provenance::origin); });
}

bool share_a_place(const Names& a, const Names& b) { return std::ranges::find_first_of(a, b) != a.end(); }

/// A rival that reads where the plan reads has the same servers, even if it has yet to announce a new one.
bool overlaps(const ServicePlan& plan, const std::vector<Provenance>& servers, const Endpoint& rival,
              PlanContext& context) {
  const Provenance other = provenance_of(rival);
  if (other.hops.empty()) return false;
  const Provenance::Hop own = own_hop(plan);
  const std::string& name = other.hops.back().router_name;
  const bool reads_here =
      name == own.router_name || context.view(plan.replies.leg->from.domain).directory.has_seen_router_name(name);
  return (reads_here && share_a_place(other.hops.back().places, own.places)) ||
         share_a_server(servers, servers_behind(rival));
}

bool has_been_at_output(const ServicePlan& plan, const Provenance& server, const Writers& there, PlanContext& context) {
  const auto is_it = [&](const Endpoint* writer) { return format_guid(writer->guid) == server.origin; };
  Names places;
  for (const auto& partition : plan.replies.mirror.partitions)
    places.push_back(place_of(plan.replies.mirror.topic, partition));
  const std::string own_name = own_hop(plan).router_name;
  const Directory& output = context.view(plan.replies.leg->to.domain).directory;
  return server.hops.size() >= most_hops || std::ranges::any_of(there, is_it) ||
         std::ranges::any_of(server.hops, [&](const Provenance::Hop& hop) {
           return router_of(hop.router_name) == router_of(own_name) ||
                  (output.has_seen_router_name(hop.router_name) && share_a_place(hop.places, places));
         });
}

bool outranks(const Endpoint& rival, std::string_view router, const std::optional<Guid>& own_writer) {
  const auto notice = notice_of(rival);
  if (!notice) return true;
  if (notice->state != RelayState::open) return false;
  return !own_writer || (notice->author != router ? notice->author < router : rival.guid < *own_writer);
}

}  // namespace

Standing elect(const ServicePlan& plan, const std::vector<Server>& servers, const std::optional<Guid>& own_writer,
               PlanContext& context) {
  const Provenance::Hop hop = own_hop(plan);
  const Writers there = present_writers(plan, own_writer, context);
  Standing standing{Standing::Kind::serves};
  Standing without;
  for (const Server& server : servers) {
    if (!plan.can_call(server)) continue;
    std::vector<Provenance> behind = servers_behind(*server.writer);
    const bool is_echo =
        std::ranges::any_of(behind, [&](const auto& one) { return has_been_at_output(plan, one, there, context); });
    const bool is_taken = !is_echo && std::ranges::any_of(there, [&](const Endpoint* rival) {
      return overlaps(plan, behind, *rival, context) && outranks(*rival, router_of(hop.router_name), own_writer);
    });
    if (is_taken) without.kind = Standing::Kind::stands_by;
    const bool is_relay = notice_of(*server.writer).has_value();
    // Only a relay can be told that a request is not for it.
    if ((is_echo || is_taken) && !is_relay) return without;
    if (is_echo || is_taken) continue;
    standing.targets.push_back({server.reader->guid, server.writer->guid});
    if (is_relay) standing.uses.insert(server.reader->guid);
    for (Provenance& one : behind) {
      one.hops.push_back(hop);
      standing.servers.push_back({std::move(one.origin), std::move(one.hops)});
    }
  }
  return standing.targets.empty() ? without : standing;
}

std::vector<RivalRelay> rivals_of(const ServicePlan& plan, const std::vector<Provenance>& servers,
                                  const std::optional<Guid>& own_writer, PlanContext& context) {
  std::vector<RivalRelay> rivals;
  const auto add = [&](const Writers& writers, bool is_present) {
    for (const Endpoint* writer : writers) {
      if (std::ranges::count(rivals, writer->guid, &RivalRelay::writer) == 0 &&
          overlaps(plan, servers, *writer, context))
        rivals.push_back({writer->guid, std::string(provenance_of(*writer).router()), notice_of(*writer), is_present});
    }
  };
  add(present_writers(plan, own_writer, context), true);
  const Directory& departed = context.view(plan.replies.leg->to.domain).departed;
  add(in_same_place(plan, departed.on_topic(plan.replies.mirror.topic, Role::writer), own_writer), false);
  return rivals;
}

bool is_contested(const ServicePlan& plan, const std::vector<RivalRelay>& rivals, PlanContext& context) {
  std::set<std::string> routers = context.view(plan.replies.leg->to.domain).directory.routers();
  for (const RivalRelay& rival : rivals) {
    if (rival.is_present && !rival.is_in(RelayState::closed)) routers.erase(rival.router);
  }
  return !routers.empty() && *routers.begin() < router_of(own_hop(plan).router_name);
}

}  // namespace qosbridge

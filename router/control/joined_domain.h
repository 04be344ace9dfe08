// What the control thread keeps for one domain, and for each flow that it has started.
#pragma once

#include <deque>
#include <list>

#include "router/control/input_pool.h"
#include "router/control/output_topics.h"
#include "router/control/peer_monitor.h"
#include "router/cyclone/domain.h"
#include "routes/flow/flow.h"
#include "routes/plan/plan_context.h"
#include "routes/plan/type_rules.h"

namespace qosbridge {

/// How long a flow or a durable writer that the plan no longer has may drain.
inline constexpr Duration replacement_drain = std::chrono::seconds(2);

/// The time that discovery gets before a router acts on what it has not seen: a writer's readers just after joining,
/// or another router's claim.
inline constexpr Duration discovery_time = std::chrono::milliseconds(250);

struct RunningDurableWriter;
struct JoinedDomain;

/// A flow with all that it needs. Members go in reverse order, so each may refer to those above it.
struct RunningFlow {
  FlowPlan plan;
  JoinedDomain* target = nullptr;
  /// Null unless the plan is kept.
  RunningDurableWriter* durable = nullptr;
  /// Its name in the target's DomainView::own.
  Guid claim{};
  std::shared_ptr<void> standby_mark{};
  std::shared_ptr<OutputTopic> output_topic{};
  std::shared_ptr<LatencyHistogram> latency{};
  std::shared_ptr<Bandwidth> bandwidth{};
  std::shared_ptr<cyclone::RemoteWriter> source{};
  /// Null while it is dormant.
  std::shared_ptr<const InputPool::Input> input{};
  /// In the target domain; see FlowPlan::request_input.
  std::shared_ptr<const InputPool::Input> request_input{};
  std::unique_ptr<Mirror> mirror{};
  std::unique_ptr<SharedOutput> port{};
  std::unique_ptr<Flow> flow{};
  /// It has been told to end, and is no longer part of the plan.
  bool retiring = false;
};

struct RunningStandby {
  FlowPlan plan;
  std::shared_ptr<void> mark;
  std::shared_ptr<const InputPool::Input> input;
  std::unique_ptr<Standby> standby;
  /// Since when it has had no rival.
  TimePoint alone_since = never;
};

/// A discovered writer of a topic that some route selects.
struct SourceWriter {
  std::shared_ptr<Demultiplexer> demux;
  std::shared_ptr<cyclone::RemoteWriter> remote;
  std::list<RunningFlow> flows{};
  std::list<RunningStandby> standbys{};
  /// The inputs of retired flows, while their successors cannot start yet.
  std::set<std::shared_ptr<const InputPool::Input>> reserved{};
  /// From when it has left until its last plan is carried out.
  std::optional<Endpoint> last_seen{};
  /// Held while it counts against the limits.
  std::shared_ptr<void> slot{};
  /// For flows that have yet to start.
  bool is_held_back = false;
};

struct JoinedDomain : DomainView {
  JoinedDomain(DomainConfig settings, std::string_view router_id, Wake on_discovery)
      : DomainView{std::move(settings)},
        domain(config, router_name_of(router_id, config.name), std::move(on_discovery)) {}

  void add_mirror(const FlowPlan& plan) {
    mirrors[plan.mirror.topic].insert(&plan);
    changed_topics.insert(plan.mirror.topic);
  }
  void remove_mirror(const FlowPlan& plan) {
    const auto topic = mirrors.find(plan.mirror.topic);
    topic->second.erase(&plan);
    if (topic->second.empty()) mirrors.erase(topic);
    changed_topics.insert(plan.mirror.topic);
  }
  /// Nothing while it is being looked up. Nobody is asked before the domain has settled, when it is known who listens.
  std::optional<TypeAnswer> type_of(const Endpoint& endpoint, TimePoint now) {
    if (endpoint.type_id.empty()) return TypeAnswer();
    return now < settles ? std::nullopt : domain.type_of(endpoint, obstacle_to_asking(endpoint, *this));
  }

  void remember_departed(const Endpoint& mirror, TimePoint now) {
    departed.add(mirror);
    departures.emplace_back(now + std::chrono::seconds(10), mirror.guid);
  }

  /// While it is held, the domain stays, its other routers are watched, and `series` shows one more standby.
  std::shared_ptr<void> mark_standby(std::shared_ptr<Series> series);

  cyclone::Domain domain;
  InputPool inputs{domain};
  PeerMonitor peer_monitor;
  /// Those that read this domain, in the order of the file.
  Legs legs;
  /// Writers that have left, with the time after which nothing more can come from them.
  std::deque<std::pair<TimePoint, Guid>> gone;
  /// When each of `departed` is forgotten.
  std::deque<std::pair<TimePoint, Guid>> departures;
  /// Writers to plan for now, and those with a flow that could not start, each with the `used_readers` to plan with.
  std::map<Guid, uint64_t> unplanned;
  std::map<Guid, uint64_t> deferred;
  /// When the deferred ones are due at the latest.
  TimePoint next_retry = never;
  /// The plans of the mirrors and durable writers in this domain, by the topic that they write.
  std::map<std::string, std::set<const FlowPlan*>> mirrors;
  /// Topics whose readers must be looked at again.
  std::set<std::string> changed_topics;
  /// Topics with a reader whose type is being looked up.
  std::set<std::string> type_checks;
  TimePoint next_sweep = never;
  /// How many flows read this domain, and how many write to it or stand by to.
  size_t flow_ends = 0;
  size_t standbys = 0;
  /// It goes once its flows have ended.
  bool leaving = false;
  /// Until then, a writer in one domain may be found sooner than its readers, or its rivals, in this one.
  TimePoint settles = steady_now() + discovery_time;
  std::map<Guid, SourceWriter> writers;
};

inline std::shared_ptr<void> JoinedDomain::mark_standby(std::shared_ptr<Series> series) {
  ++flow_ends;
  ++standbys;
  series->counters.standby.add();
  return {this, [series = std::move(series)](JoinedDomain* site) {
            --site->flow_ends;
            --site->standbys;
            series->counters.standby.add(-1);
          }};
}

}  // namespace qosbridge

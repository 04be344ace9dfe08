// What the control thread keeps for one domain, and for each flow that it has started.
#pragma once

#include <deque>
#include <list>
#include <map>
#include <memory>
#include <set>

#include "router/cyclone/domain.h"
#include "router/input_pool.h"
#include "router/lanes.h"
#include "routes/flow.h"

namespace qosbridge {

/// How long a flow or a keeper that the plan no longer has may drain.
inline constexpr Duration replacement_drain = std::chrono::seconds(2);

struct RunningKeeper;
struct Site;

/// A flow with all that it needs. Members go in reverse order, so each may refer to those above it.
struct RunningFlow {
  FlowPlan plan;
  Site* target;
  /// Null unless the plan is kept.
  RunningKeeper* keeper;
  std::shared_ptr<Lane> lane;
  std::shared_ptr<LatencyHistogram> latency;
  std::shared_ptr<cyclone::RemoteWriter> source;
  std::shared_ptr<const InputPool::Input> input;
  /// In the target domain; see FlowPlan::request_input.
  std::shared_ptr<const InputPool::Input> request_input;
  std::unique_ptr<Mirror> mirror;
  std::unique_ptr<Flow> flow;
  /// It has been told to end, and is no longer part of the plan.
  bool retiring = false;
};

/// A discovered writer of a topic that some route selects.
struct SourceWriter {
  std::shared_ptr<Intake> intake;
  std::shared_ptr<cyclone::RemoteWriter> remote;
  std::list<RunningFlow> flows;
};

struct Site {
  Site(DomainConfig settings, Wake on_discovery)
      : config(std::move(settings)), domain(config, std::move(on_discovery)) {}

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

  DomainConfig config;
  cyclone::Domain domain;
  InputPool inputs{domain};
  Directory directory;
  /// Those that read this domain, in the order of the file.
  Legs legs;
  std::map<Guid, SourceWriter> writers;
  /// Writers that have left, with the time after which nothing more can come from them.
  std::deque<std::pair<TimePoint, Guid>> departed;
  /// Writers to plan for now, and those with a flow that could not start, each with the `used_readers` to plan with.
  std::map<Guid, uint64_t> unplanned;
  std::map<Guid, uint64_t> deferred;
  /// The plans of the mirrors and keepers in this domain, by the topic that they write.
  std::map<std::string, std::set<const FlowPlan*>> mirrors;
  /// Topics whose readers must be looked at again.
  std::set<std::string> changed_topics;
  /// Topics with a reader of another type than a mirror's, and when to see whether the two have matched.
  std::map<std::string, TimePoint> type_checks;
  TimePoint next_sweep = never;
  /// How many flows read this domain, and how many write to it.
  size_t flow_ends = 0;
  /// It goes once its flows have ended.
  bool leaving = false;
  TimePoint joined = std::chrono::steady_clock::now();
};

}  // namespace qosbridge

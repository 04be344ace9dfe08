// Follows discovery, and makes the plan anew for each writer that a change concerns. For the control thread only.
#pragma once

#include "router/control/flow_manager.h"
#include "router/control/writer_limits.h"
#include "routes/diagnosis/snapshot.h"

namespace qosbridge {

class Controller {
 public:
  /// `wake` is called, on another thread, when there is something for `step` to do.
  Controller(JoinedDomains& domains, RouteCounters& route_counters, ProblemBoard& problems,
             StallDetector& stall_detector, ForwarderPool& forwarders, const Wake& wake);
  Controller(const Controller&) = delete;
  Controller& operator=(const Controller&) = delete;
  ~Controller();

  DurableWriters& durable_writers() { return durable_writers_; }

  /// Takes the types and the limits, for the next `use`.
  void configure(const Config& config);

  /// Plans anew for every writer. Legs whose two domains are not both joined are left out.
  void use(const Legs& legs);

  /// Acts on discovery, finished flows and timers. Tells when to call again.
  TimePoint step();

  /// Ends every flow by `deadline`, disposing nothing, and starts no more.
  void stop(TimePoint deadline);
  [[nodiscard]] bool has_flows() const;

  /// Adds the store, the refusals and, in detail, the readers that hold flows up.
  void describe(Snapshot& snapshot, Detail detail) const;

 private:
  void discover(JoinedDomain& site);
  void on_gone(JoinedDomain& site, const Endpoint& endpoint);
  void replan(const WriterId& id);
  void replan_dependents(const JoinedDomain& site, const Endpoint& endpoint);
  /// Says whether it has got through them all by `until`.
  bool plan_unplanned(TimePoint until);
  void plan_or_let_go(JoinedDomain& site, const Guid& guid, uint64_t used_readers, uint64_t all_readers);
  void plan_for(FlowManager::Job job, const Endpoint& writer);
  /// Gives the flows their type and their keys.
  void settle_type(FlowManager::Job& job, const Endpoint& writer, WriterPlan& plan);
  /// For a writer that has left, and whose flows may have been too late to claim.
  void yield_where_beaten(SourceWriter& source);
  void let_go(JoinedDomain& site, const Guid& writer, SourceWriter& source);
  /// For when something has come that the plan of any writer of these kinds may depend on.
  void replan_all(bool forwarded_ones, bool typed_ones);
  [[nodiscard]] PlanContext context() const;

  JoinedDomains& domains_;
  RouteCounters& route_counters_;
  ProblemBoard& problems_;
  StallDetector& stall_detector_;
  ForwarderPool& forwarders_;
  const SystemClock clock_{};
  KeyLayouts layouts_;
  OutputTopics output_topics_;
  DurableWriters durable_writers_;
  WriterLimits limits_;
  FlowManager flows_;

  Dependents<WriterId> dependents_;
  Mailbox<WriterId> troubled_;
  bool stopping_ = false;
};

}  // namespace qosbridge

// Carries out one writer's plan: starts, changes and ends its flows and standbys. For the control thread only.
#pragma once

#include "router/control/durable_writers.h"
#include "router/control/mailbox.h"

namespace qosbridge {

class FlowManager {
 public:
  /// One source writer, while its plan is carried out.
  struct Job {
    JoinedDomain& site;
    Guid writer;
    SourceWriter& source;
    /// A new durable flow needs a reader that has yet to fetch the writer's history: one with an id above this.
    uint64_t used_readers = 0;
    /// The same, for a writer that the router's readers have met already.
    uint64_t all_readers = 0;

    std::vector<Problem> problems{};
    /// Set where something could not start yet: when to try again at the latest.
    std::optional<TimePoint> retry{};
    /// A flow that could not start would hold the source back.
    bool must_not_overflow = false;
  };

  struct Ended {
    JoinedDomain* site;
    Guid writer;
    const RunningFlow* flow;
  };

  /// Called when one of the router's own claims has come or gone.
  using OnClaim = std::function<void(const JoinedDomain&, const Endpoint&)>;

  FlowManager(JoinedDomains& domains, RouteCounters& route_counters, OutputTopics& output_topics,
              DurableWriters& durable_writers, const Clock& clock, Wake wake, OnClaim on_claim)
      : domains_(domains),
        route_counters_(route_counters),
        output_topics_(output_topics),
        durable_writers_(durable_writers),
        clock_(clock),
        on_claim_(std::move(on_claim)),
        ended_(std::move(wake)) {}

  QueueBudget& budget() { return budget_; }

  void apply(Job& job, WriterPlan plan);

  /// Lets its flows drain.
  static void on_departure(SourceWriter& source);
  static void end_standbys(SourceWriter& source);

  /// Ends a flow without a further write, because another router has its place. Gives what was queued.
  std::vector<SampleRef> yield(SourceWriter& source, RunningFlow& running);

  std::vector<Ended> take_ended() { return ended_.take(); }
  /// Deletes it, and says whether it was still part of the plan.
  bool reap(const Ended& ended);

 private:
  /// Takes the flows that run already out of the plan, and ends those that are not in it.
  void keep_or_retire(Job& job, WriterPlan& plan);
  /// Says whether `waiting` goes on standing by.
  bool start_or_stand_by(Job& job, const FlowPlan& plan, RunningStandby* waiting);
  /// Whether it must wait before it takes over.
  bool lingers(Job& job, RunningStandby& waiting, const Handover& handover) const;
  RunningStandby& stand_by(Job& job, const FlowPlan& plan, uint64_t used_readers);
  RunningFlow& start(Job& job, const FlowPlan& plan, RunningDurableWriter* durable, InitialHistory initial);
  void withdraw_claim(RunningFlow& running);

  JoinedDomains& domains_;
  RouteCounters& route_counters_;
  OutputTopics& output_topics_;
  DurableWriters& durable_writers_;
  const Clock& clock_;
  const OnClaim on_claim_;
  QueueBudget budget_;
  Mailbox<Ended> ended_;
  uint64_t claims_ = 0;
};

}  // namespace qosbridge

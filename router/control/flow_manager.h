// Carries out one writer's plan: starts, changes and ends its flows and standbys. For the control thread only.
#pragma once

#include "router/control/mailbox.h"
#include "router/control/source_writer.h"

namespace qosbridge {

class FlowManager {
 public:
  /// One source writer, while its plan is carried out.
  struct Job {
    SourceWriter& source;
    bool source_has_left = false;
    /// A new durable flow needs a reader that has yet to fetch the writer's history: one with an id above this.
    uint64_t used_readers = 0;
    /// The same, for a writer that the router's readers have met already.
    uint64_t all_readers = 0;

    std::vector<Problem> problems{};
    /// Set where something could not start yet: when to try again at the latest.
    std::optional<TimePoint> retry{};
    /// A flow that could not start would hold the source back.
    bool must_not_overflow = false;
    /// A domain has refused an entity.
    bool was_refused = false;
  };
  struct Ended {
    SourceWriter* source;
    const RunningFlow* flow;
  };
  /// Called when one of the router's own claims has gone.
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
  void on_departure(SourceWriter& source);
  /// Ends those of its flows that have lost their place to another router, without a further write.
  void yield_if(SourceWriter& source, const std::function<bool(const RunningFlow&)>& has_lost);
  /// Ends its standbys now and its flows by `deadline`, disposing nothing.
  void stop(SourceWriter& source, TimePoint deadline);

  std::vector<Ended> take_ended() { return ended_.take(); }
  /// Deletes it, and says whether it was still part of the plan.
  bool reap(const Ended& ended);
  /// Frees what standbys no longer need, and histories that no flow has come for. Tells when to call again.
  TimePoint trim();

 private:
  /// Takes the flows that run already out of the plan, and ends those that are not in it.
  void keep_or_retire(Job& job, WriterPlan& plan);
  /// Says whether `waiting` goes on standing by.
  bool start_or_stand_by(Job& job, const FlowPlan& plan, RunningStandby* waiting);
  void postpone(Job& job, const FlowPlan& plan, const JoinedDomain& target);
  void take_over(Job& job, const FlowPlan& plan, std::optional<DurableWriters::Use> durable, RunningStandby& waiting,
                 const Handover& handover);
  /// Whether it must wait before it takes over.
  bool lingers(Job& job, RunningStandby& waiting, const Handover& handover) const;
  RunningStandby& stand_by(Job& job, const FlowPlan& plan, uint64_t used_readers);
  RunningFlow& start(Job& job, const FlowPlan& plan, std::optional<DurableWriters::Use> durable,
                     InitialHistory initial);
  /// Connects the writer's flows and standbys to their inputs.
  void connect(Job& job);
  /// Gives what was queued.
  std::vector<SampleRef> yield(SourceWriter& source, RunningFlow& running);
  void withdraw_claim(RunningFlow& running);
  void end_standbys(SourceWriter& source);
  /// For a source whose samples wait in the demultiplexer. Once it has a flow, that holds it back.
  static void hold_back_unplanned(SourceWriter& source, bool held);

  JoinedDomains& domains_;
  RouteCounters& route_counters_;
  OutputTopics& output_topics_;
  DurableWriters& durable_writers_;
  const Clock& clock_;
  const OnClaim on_claim_;
  QueueBudget budget_;
  Mailbox<Ended> ended_;
  uint64_t claims_ = 0;
  /// The writers that have standbys.
  std::set<SourceWriter*> standing_by_;
  TimePoint next_trim_ = at_once;
  /// What mirrors have kept for late joiners, while one of their domains is joined anew and no source could send it
  /// again. By source writer, route and output.
  struct Orphan {
    std::vector<Outgoing> history;
    TimePoint until;
    std::shared_ptr<const Leg> leg;
  };
  std::map<std::tuple<Guid, std::string, std::string>, Orphan> orphans_;
};

}  // namespace qosbridge

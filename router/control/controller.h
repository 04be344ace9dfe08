// Follows discovery, and makes the plan anew for each writer that a change concerns. For the control thread only.
#pragma once

#include "router/control/flow_manager.h"
#include "router/control/plan_queue.h"
#include "router/control/service_manager.h"
#include "routes/diagnosis/snapshot.h"

namespace qosbridge {

class Controller {
 public:
  /// `wake` is called, on another thread, when there is something for `step` to do.
  Controller(JoinedDomains& domains, RouteCounters& route_counters, ProblemBoard& problems,
             StallDetector& stall_detector, ForwarderPool& forwarders, const Clock& clock, const Wake& wake);
  Controller(const Controller&) = delete;
  Controller& operator=(const Controller&) = delete;
  ~Controller();

  DurableWriters& durable_writers() { return durable_writers_; }
  [[nodiscard]] const DurableWriters& durable_writers() const { return durable_writers_; }
  /// Takes the types and the limits, for the next `use`.
  void configure(const Config& config);
  /// Plans anew for every writer. Legs whose two domains are not both joined are left out.
  void use(const Legs& legs);
  /// Acts on discovery, finished flows and timers. Tells when to call again.
  TimePoint step();
  /// For a domain that nothing uses, just before it is left.
  void forget(JoinedDomain& domain);

  /// Ends every flow by `deadline`, disposing nothing, and starts no more.
  void stop(TimePoint deadline);
  [[nodiscard]] bool has_flows() const;

  /// Adds the store, the refusals and, in detail, the readers that hold flows up.
  void describe(Snapshot& snapshot, Detail detail) const;

 private:
  struct Writer {
    Writer(JoinedDomain& domain, const Endpoint& endpoint) : source(domain, endpoint) {}

    SourceWriter source;
    /// From when it has left until its last plan is carried out.
    std::optional<Endpoint> last_seen;
    std::unique_ptr<WriterLimits::Slot> slot;
    Backoff refusals;
  };
  /// One domain, as a source of data.
  struct Sources {
    JoinedDomain& domain;
    /// Those that read it, in the order of the file.
    Legs legs{};
    /// Those whose output is not joined.
    Legs paused_legs{};
    std::map<Guid, Writer> writers{};
    PlanQueue queue{};
    /// Writers that have left, with the time after which nothing more can come from them.
    std::deque<std::pair<TimePoint, Guid>> gone{};
  };

  Sources& sources_of(JoinedDomain& domain) {
    return sources_.try_emplace(domain.name(), Sources{domain}).first->second;
  }
  /// Null unless a route selects its topic, or has until lately.
  static Writer* writer_for(Sources& sources, const Endpoint& endpoint);
  /// From now on, what the writer sends is also kept for the flows that its next plan may bring.
  static void mark_unplanned(Sources& sources, const PlanQueue::Entry& entry);

  void discover(Sources& sources);
  void on_endpoint(Sources& sources, const Endpoint& endpoint, bool has_moved);
  /// While the router stops, its relays still follow their clients and their successors.
  void discover_calls(JoinedDomain& domain);
  void on_gone(Sources& sources, const Endpoint& endpoint);
  void let_go(Sources& sources, Writer& writer);
  /// Tells when to call again.
  TimePoint forget_departed(Sources& sources);

  void replan(const WriterId& id);
  void replan_dependents(const JoinedDomain& domain, const Endpoint& endpoint);
  /// For when something has come that the plan of any writer of these kinds may depend on.
  void replan_all(bool forwarded_ones, bool typed_ones);
  void plan_unplanned(TimePoint until);
  void plan_or_let_go(Sources& sources, const PlanQueue::Entry& entry, uint64_t all_readers);
  void plan_for(Sources& sources, Writer& writer, const Endpoint& endpoint, FlowManager::Job job);
  /// For a flow whose writer has left, and that may have been too late to take its place.
  [[nodiscard]] bool is_beaten(const RunningFlow& running) const;
  [[nodiscard]] PlanContext context() const;

  JoinedDomains& domains_;
  RouteCounters& route_counters_;
  ProblemBoard& problems_;
  StallDetector& stall_detector_;
  ForwarderPool& forwarders_;
  const Clock& clock_;
  TypeFiles types_;
  OutputTopics output_topics_;
  DurableWriters durable_writers_;
  WriterLimits limits_;
  FlowManager flows_;
  ServiceManager services_;
  Dependents<WriterId> dependents_;
  Mailbox<WriterId> troubled_;
  /// By the domain's name.
  std::map<std::string, Sources> sources_;
  bool stopping_ = false;
};

}  // namespace qosbridge

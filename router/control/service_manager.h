// Follows the servers of ROS 2 services, and starts and ends their relays. For the control thread only.
#pragma once

#include <list>

#include "router/control/backoff.h"
#include "router/control/joined_domains.h"
#include "router/control/mailbox.h"
#include "router/control/running_relay.h"

namespace qosbridge {

class ServiceManager {
 public:
  /// All of these outlive it.
  struct Parts {
    JoinedDomains& domains;
    RouteCounters& route_counters;
    ProblemBoard& problems;
    OutputTopics& output_topics;
    ForwarderPool& forwarders;
    WriterLimits& limits;
    QueueBudget& budget;
    const TypeFiles& types;
    StallDetector& stall_detector;
    const Clock& clock;
  };

  /// `wake` is called, on another thread, when there is something for `step` to do.
  ServiceManager(const Parts& parts, Wake wake) : parts_(parts), ended_(std::move(wake)) {}

  /// Takes all legs of the file, also those whose domains are not joined. Call `step` next.
  void use(const Legs& legs);
  /// For an endpoint that has come or changed.
  void on_endpoint(const JoinedDomain& domain, const Endpoint& endpoint);
  /// For one that is about to be removed.
  void on_departure(const JoinedDomain& domain, const Endpoint& endpoint);
  /// For when other routers have come or gone, or a limit has room again.
  void replan_all();
  /// Tells when to call again.
  TimePoint step();

  /// Hands every relay over or ends it by `deadline`, and starts no more.
  void stop(TimePoint deadline);
  /// The forwarders must have halted.
  void clear() { services_.clear(); }

 private:
  /// A route, an output, and the topic of the servers' replies.
  using Id = std::tuple<std::string, std::string, std::string>;

  struct Service {
    std::list<RunningRelay> relays;
    std::list<StandbyMark> standbys;
    /// Requests for results that an ended relay has left, for the next one. They count as pending here.
    std::vector<CallMark::ResultRequest> orphans;
    std::shared_ptr<CallCounters> calls;
    std::string title;
    /// As the clients name it.
    std::string request_topic;
    /// Since when it has let an older router go first.
    TimePoint contested_since = never;
    TimePoint timer = never;
    Backoff refusals;
    /// The server under which a limit has refused it.
    std::optional<WriterId> refused_as;
  };
  /// One service, while its plan is carried out.
  struct Job {
    const Id& id;
    Service& service;
    PlanContext context;
    bool has_stood_by = false;
    bool is_contested = false;
    std::set<const RunningRelay*> kept{};
    std::vector<Problem> problems{};
    TimePoint retry = never;
  };

  void plan(const Id& id, Service& service);
  void apply(Job& job, const ServiceLegs& legs);
  void apply(Job& job, const ServerGroup& group);
  void start(Job& job, const ServicePlan& plan, Standing standing);
  /// Whether it must wait for other routers first.
  bool waits(Job& job, const ServicePlan& plan, const std::vector<RivalRelay>& rivals) const;
  void report_strangers(Job& job, const ServicePlan& plan, const std::vector<Server>& servers) const;
  void reap(Service& service) const;
  void review_orphans(Job& job, const ServiceLegs* legs) const;
  void mark_dependents(const JoinedDomain& domain, const Endpoint& endpoint);
  [[nodiscard]] PlanContext context() const;
  [[nodiscard]] TimePoint now() const { return parts_.clock.now().steady; }

  const Parts parts_;
  /// By route and output.
  std::map<std::pair<std::string, std::string>, ServiceLegs> legs_;
  std::map<Id, Service> services_;
  Dependents<Id> dependents_;
  std::set<Id> due_;
  std::set<std::pair<TimePoint, Id>> timers_;
  Mailbox<Id> ended_;
  uint64_t relays_made_ = 0;
  bool stopping_ = false;
};

}  // namespace qosbridge

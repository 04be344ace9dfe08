// A relay with its endpoints, and its way from open over leaving to closed. For the control thread only.
//
// A relay that is to be replaced says that it is leaving, and goes on. Its successor opens, and holds what it gets.
// Once the clients have had time to find that one, the first closes with a mark: the last request that it has taken
// of each client, and the requests for results that are pending. So the service stays available throughout, and each
// request is sent by exactly one of the two.
#pragma once

#include "router/control/joined_domain.h"
#include "router/control/output_topics.h"
#include "router/control/writer_limits.h"
#include "routes/calls/relay.h"
#include "routes/calls/service_election.h"

namespace qosbridge {

class RunningRelay {
 public:
  /// All of these outlive it.
  struct Parts {
    RouteCounters& route_counters;
    OutputTopics& output_topics;
    ForwarderPool& forwarders;
    QueueBudget& budget;
    const Clock& clock;
    /// Called when what it tells other relays has changed.
    std::function<void(const JoinedDomain&, const Endpoint&)> on_claim;
    /// Called on its forwarder.
    std::function<void()> on_end;
  };

  /// Throws DdsError.
  RunningRelay(ServicePlan plan, Standing standing, JoinedDomain& of_servers, JoinedDomain& of_clients,
               std::unique_ptr<WriterLimits::Slot> slot, Parts parts);
  RunningRelay(const RunningRelay&) = delete;
  RunningRelay& operator=(const RunningRelay&) = delete;
  /// It must have ended, or its forwarder have halted.
  ~RunningRelay();

  [[nodiscard]] const ServicePlan& plan() const { return plan_; }
  [[nodiscard]] const Guid& writer() const { return claim_.guid; }
  [[nodiscard]] bool is_open() const { return notice_.state == RelayState::open; }
  [[nodiscard]] bool has_ended() const { return has_ended_; }

  /// For an open relay that stays. `next` has the node that it belongs to.
  void serve(Standing standing, const ServicePlan& next);
  void inherit(const CallMark& mark) { relay_->inherit(mark); }
  /// Asks for a successor, and closes in the end whether or not one has come.
  void leave();
  /// Takes no more requests, but stays for as long as any call is pending.
  void refuse_requests() { close(Relay::Successor::none); }
  void stop(TimePoint deadline);

  /// Tells the relay of its clients and servers. Says whether it has any server to call.
  bool update_parties(PlanContext& context);
  /// That, and then acts on its rivals. Tells when to call again, should nothing change.
  TimePoint follow(PlanContext& context);

  /// For when it has ended. Deletes its endpoints, and counts and logs what is lost but for the result.
  std::vector<CallMark::ResultRequest> finish();

 private:
  void announce();
  void follow_predecessors(const std::vector<RivalRelay>& rivals);
  TimePoint follow_successor(const std::vector<RivalRelay>& rivals, bool can_call);
  void close(Relay::Successor successor);
  void count_parties(size_t clients, size_t servers);
  [[nodiscard]] TimePoint now() const { return parts_.clock.now().steady; }

  ServicePlan plan_;
  const Parts parts_;
  const DomainUse of_servers_;
  const DomainUse of_clients_;
  const std::unique_ptr<WriterLimits::Slot> slot_;
  const std::shared_ptr<Series> requests_;
  const std::shared_ptr<Series> replies_;
  const std::shared_ptr<CallCounters> calls_;
  const std::shared_ptr<LatencyHistogram> latency_;
  const std::shared_ptr<Bandwidth> request_bandwidth_;
  const std::shared_ptr<Bandwidth> reply_bandwidth_;

  std::vector<CallParties::Target> targets_;
  std::set<Guid> uses_;
  /// That of its writer of replies.
  CallNotice notice_;
  /// That writer, as DomainView::own lists it.
  Endpoint claim_;
  /// The relays that it holds requests for, each with whether it is leaving.
  std::map<Guid, bool> predecessors_;
  /// Those whose marks it has.
  std::set<Guid> inherited_;
  TimePoint leaving_since_ = never;
  TimePoint succeeded_since_ = never;
  TimePoint stop_by_ = never;
  size_t client_count_ = 0;
  size_t server_count_ = 0;
  std::atomic<bool> has_ended_{false};

  std::unique_ptr<CallInbox> inbox_;
  std::unique_ptr<CallPort> servers_port_;
  std::unique_ptr<CallPort> clients_port_;
  std::unique_ptr<Relay> relay_;
};

/// "route 'r', service /add", printable.
std::string describe(const ServicePlan& plan);

}  // namespace qosbridge

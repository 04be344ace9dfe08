// Turns the plan into flows: it follows discovery, and starts, changes and ends flows to match.
//
// One thread, the control thread, calls it. Others may only ask whether it is stuck, and take snapshots.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <tuple>
#include <vector>

#include "router/site.h"
#include "routes/snapshot.h"

namespace qosbridge {

class Router {
 public:
  /// `wake` asks the control thread to call `step`. Any thread may call it.
  Router(Config config, Wake wake);
  Router(const Router&) = delete;
  Router& operator=(const Router&) = delete;
  ~Router();

  /// Joins the domains that the enabled routes use. Throws DdsError.
  void join();

  /// Does what discovery, finished flows and timers call for. Tells when to call again.
  TimePoint step();

  /// Ends every flow by `deadline`, disposing nothing. Call `step` until `has_flows` is false.
  void stop(TimePoint deadline);
  [[nodiscard]] bool has_flows() const { return flow_count_ > 0; }

  [[nodiscard]] Snapshot snapshot(Detail detail) const;
  [[nodiscard]] bool is_stuck() const;

 private:
  struct Finished {
    Site* site;
    Guid writer;
    const RunningFlow* flow;
  };
  /// A leg, with a source topic, a type and the output's partitions.
  using LaneKey = std::tuple<const Leg*, std::string, std::string, Names>;

  void discover(Site& site);
  void plan_for(Site& site, const Endpoint& writer);
  void start_flow(Site& site, SourceWriter& source, FlowPlan plan);
  std::shared_ptr<Lane> lane_for(const FlowPlan& plan);
  void retire(RunningFlow& running);
  void on_departure(Site& site, const Guid& writer);
  void reap(const Finished& finished);
  void diagnose_readers(Site& site);
  static TimePoint sweep(Site& site, TimePoint now);
  [[nodiscard]] std::vector<Problem> idle_routes() const;

  const Config config_;
  const Wake wake_;
  /// Tells this router from all others, in the provenance of its mirrors.
  const std::string id_;
  const SystemClock clock_{};
  const TimePoint started_;
  Heartbeat heartbeat_;
  std::vector<std::unique_ptr<Forwarder>> forwarders_;

  std::mutex finished_mutex_;
  std::vector<Finished> finished_;

  /// Guards all below against snapshots. No forwarder or receive thread ever takes it.
  mutable std::mutex mutex_;
  Ledger ledger_;
  ProblemBoard problems_;
  std::map<LaneKey, std::weak_ptr<Lane>> lanes_;
  std::map<std::string, std::unique_ptr<Site>> sites_;
  size_t next_forwarder_ = 0;
  size_t flow_count_ = 0;
  TimePoint report_idle_routes_at_ = never;
  bool stopping_ = false;
};

}  // namespace qosbridge

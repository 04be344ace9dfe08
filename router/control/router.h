// A configuration at work: its domains, its flows, and what is known of them.
//
// One thread, the control thread, calls it. Others may only take snapshots and ask whether it is stuck.
#pragma once

#include <mutex>

#include "router/control/controller.h"
#include "routes/diagnosis/snapshot.h"

namespace qosbridge {

class Router {
 public:
  /// All of these outlive the router. DDS may wake a flow for as long as a domain lives.
  struct Parts {
    Network& network;
    const Clock& clock;
    ForwarderPool& forwarders;
  };

  /// `wake` asks the control thread to call `step`. Any thread may call it.
  Router(const Parts& parts, std::string id, const Wake& wake);

  /// Makes this the configuration. Throws DdsError or StoreError, and has then changed nothing.
  void configure(Config config);

  /// For when the host's interfaces or addresses have changed. Call `step` next.
  void on_network_change() { domains_.on_network_change(); }
  /// For when the wall clock has been set.
  void on_clock_set() {
    for (const auto& domain : domains_.all()) domain->dds().on_clock_set();
  }

  /// Does what discovery, finished flows and timers call for. Tells when to call again. Throws StoreError
  /// if a large store turns out to be damaged.
  TimePoint step();

  /// Ends every flow by `deadline`, disposing nothing. Call `step` until `has_flows` is false.
  void stop(TimePoint deadline);
  [[nodiscard]] bool has_flows() const { return controller_.has_flows(); }

  [[nodiscard]] const Config& config() const { return config_; }
  /// A sentence for each domain that is not joined yet or is cut off, and for a store that is being checked.
  [[nodiscard]] Names reasons_for_waiting() const;

  [[nodiscard]] Snapshot snapshot(Detail detail) const;
  [[nodiscard]] bool is_stuck() const;

 private:
  [[nodiscard]] TimePoint now() const { return parts_.clock.now().steady; }
  [[nodiscard]] std::vector<Problem> expiring_certificates() const;
  [[nodiscard]] std::vector<Problem> idle_routes() const;

  const Parts parts_;
  const TimePoint started_ = now();
  StallDetector stall_detector_;

  /// Guards all below against snapshots. No forwarder or receive thread ever takes it.
  mutable std::mutex mutex_;
  Config config_;
  Legs legs_;
  RouteCounters route_counters_;
  ProblemBoard problems_;
  JoinedDomains domains_;
  Controller controller_;
  TimePoint report_idle_routes_at_ = never;
  TimePoint report_expiries_at_ = never;
  bool stopping_ = false;
};

}  // namespace qosbridge

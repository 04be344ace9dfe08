// A router's state at one moment, as plain values that any thread can take its time over.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "routes/diagnosis/problem.h"
#include "routes/link_status.h"
#include "routes/plan/plan.h"

namespace qosbridge {

/// Source writers of one series that are alike, and what becomes of them.
struct FlowSummary {
  EndpointSpec source;
  EndpointSpec mirror;
  size_t writers = 0;
};

struct SeriesSnapshot {
  std::string topic;
  std::string output;
  Counters counters;
  /// Only in a detailed snapshot.
  std::vector<FlowSummary> flows;
  /// See Series.
  std::string service{};
};

struct HistogramSnapshot {
  HistogramSnapshot() = default;
  explicit HistogramSnapshot(const LatencyHistogram& of) : buckets(of.buckets), sum_seconds(of.sum_seconds.load()) {}

  decltype(LatencyHistogram::buckets) buckets;
  double sum_seconds = 0;
};

struct ServiceSnapshot {
  std::string name;
  By<CallResult, call_result_names.size()> ended;
  Count pending;
  HistogramSnapshot seconds;
};

struct RouteSnapshot {
  std::string name;
  bool enabled = true;
  struct Direction {
    std::string from;
    std::string to;
    std::string output;
  };
  std::vector<Direction> legs;
  Names topics;
  std::vector<SeriesSnapshot> series;
  Names nodes;
  std::vector<ServiceSnapshot> services;
  HistogramSnapshot latency;
};

struct DomainSnapshot {
  std::string name;
  int32_t id = 0;
  size_t participants = 0;
  TransportStatus transport{};
  std::vector<Expiry> expiries{};
};

struct StoreSnapshot {
  std::string directory;
  uint64_t bytes = 0;
  /// Empty while storing works.
  std::string fault;
};

/// A scrape needs only the counters.
enum class Detail { counters, everything };

struct Snapshot {
  std::string version;
  std::string cyclone_version;
  Duration uptime{};
  MetricsDetail metrics_detail = MetricsDetail::full;
  bool ready = true;
  bool last_reload_successful = true;
  int64_t dropped_log_lines = 0;
  By<Limit, limit_names.size()> refused;
  /// Nothing while no route is persistent.
  std::optional<StoreSnapshot> store;
  std::vector<DomainSnapshot> domains;
  std::vector<RouteSnapshot> routes;
  /// Only in a detailed snapshot.
  std::vector<Problem> problems;
};

/// The route's counters. `flows` are its running flows, for a detailed snapshot.
RouteSnapshot snapshot_of(const Route& route, const RouteCounters& route_counters,
                          const std::vector<const FlowPlan*>& flows);

}  // namespace qosbridge

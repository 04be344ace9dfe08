// Every metric, declared once: its name, its help, and how a snapshot gives its series.
#pragma once

#include <prometheus/metric_family.h>

#include <functional>

#include "routes/diagnosis/snapshot.h"

namespace qosbridge::metric_table {

using prometheus::ClientMetric;
using prometheus::MetricType;
using Labels = std::vector<ClientMetric::Label>;
using Metrics = std::vector<ClientMetric>;

/// Where the counters of one route, topic and output go.
struct Row {
  const Labels& labels;
  Metrics& out;
  /// Whether the series of a `reason` or `policy` are left out while they are zero.
  bool is_compact = false;
};
using Reader = std::function<void(const Counters&, const Row&)>;

struct Metric {
  std::string_view name;
  MetricType type;
  std::string_view help;
  /// Exactly one of these is set. `read` is called for each route, topic and output.
  std::function<void(const Snapshot&, Metrics&)> collect;
  Reader read{};
  /// Of several topics, the highest value counts, and not the sum.
  bool is_time = false;
};

const std::vector<Metric>& metrics();
std::string full_name(const Metric& metric);
Labels with(Labels labels, std::string_view name, std::string_view value);

}  // namespace qosbridge::metric_table

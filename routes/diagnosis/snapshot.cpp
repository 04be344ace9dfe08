#include "routes/diagnosis/snapshot.h"

#include <algorithm>

#include "config/model/ros.h"
#include "routes/plan/provenance.h"

namespace qosbridge {
namespace {

void summarise(const FlowPlan& flow, std::vector<FlowSummary>& summaries) {
  constexpr size_t most_kinds = 8;
  FlowSummary summary{flow.source, flow.mirror, 1};
  for (Qos* qos : {&summary.source.qos, &summary.mirror.qos}) {
    strip_provenance(*qos);
    record_node("", *qos);
  }
  const auto alike = std::find_if(summaries.begin(), summaries.end(), [&](const FlowSummary& other) {
    return other.source == summary.source && other.mirror == summary.mirror;
  });
  if (alike != summaries.end()) {
    ++alike->writers;
  } else if (summaries.size() < most_kinds) {
    summaries.push_back(std::move(summary));
  }
}

}  // namespace

RouteSnapshot snapshot_of(const Route& route, const RouteCounters& route_counters,
                          const std::vector<const FlowPlan*>& flows) {
  RouteSnapshot snapshot;
  snapshot.name = route.name;
  snapshot.enabled = route.enabled;
  snapshot.topics = ros::spelled_out(route).topics;
  snapshot.nodes = route.ros_nodes;
  for (const auto& leg : legs_of(route)) snapshot.legs.push_back({leg->from.domain, leg->to.domain, leg->output});
  const RouteCounters::Entry* entry = route_counters.find(route.name);
  if (entry == nullptr) return snapshot;

  snapshot.latency = HistogramSnapshot(*entry->latency);
  for (const auto& [name, calls] : entry->calls)
    snapshot.services.push_back({name, calls->ended, calls->pending, HistogramSnapshot(calls->seconds)});

  std::map<std::pair<std::string, std::string>, std::vector<FlowSummary>> summaries;
  for (const FlowPlan* flow : flows)
    summarise(*flow, summaries[{entry->label_of(flow->source.topic), flow->leg->output}]);
  snapshot.series.reserve(entry->series.size());
  for (const auto& [labels, series] : entry->series) {
    snapshot.series.push_back(
        {labels.first, labels.second, series->counters, std::move(summaries[labels]), series->service});
  }
  return snapshot;
}

}  // namespace qosbridge

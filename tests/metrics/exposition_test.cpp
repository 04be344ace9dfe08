#include "metrics/exposition.h"

#include <fmt/format.h>

#include "tests/support/expectations.h"
#include "tests/support/occurrences.h"

namespace qosbridge::test {
namespace {

/// Topic N has forwarded N samples, the last at N seconds.
Snapshot with_topics(int topics, MetricsDetail detail) {
  Snapshot snapshot;
  snapshot.metrics_detail = detail;
  RouteSnapshot& route = snapshot.routes.emplace_back();
  route.name = "r";
  for (int number = 1; number <= topics; ++number) {
    route.series.push_back({fmt::format("T{}", number), "1", {}, {}});
    route.series.back().counters.forwarded.set(number);
    route.series.back().counters.last_sample_time.set(number * int64_t{1'000'000'000});
  }
  return snapshot;
}

TEST(Exposition, CompactHasTwentySeriesForAHealthyTopicAndReasonsOnceTheyCount) {
  EXPECT_EQ(occurrences(whole_text(prometheus_text(with_topics(1, MetricsDetail::full))), R"(topic="T1")"), 90U);
  Snapshot snapshot = with_topics(2, MetricsDetail::compact);
  snapshot.routes[0].series[1].counters.dropped[Drop::lifespan].add(3);
  snapshot.routes[0].series[1].counters.incompatible_endpoints[Side::output][Policy::deadline].add();
  const std::string text = whole_text(prometheus_text(snapshot));
  EXPECT_EQ(occurrences(text, R"(topic="T1")"), 20U);
  EXPECT_EQ(occurrences(text, R"(topic="T2")"), 22U);
  EXPECT_CONTAINS(text, R"(_dropped_total{route="r",topic="T2",output="1",reason="lifespan"} 3)");
  EXPECT_CONTAINS(text, R"(_endpoints{route="r",topic="T2",output="1",side="output",policy="deadline"} 1)");
}

TEST(Exposition, RoutesAddsUpTheTopicsOfEachOutputAndTheServices) {
  Snapshot snapshot = with_topics(4, MetricsDetail::routes);
  RouteSnapshot& route = snapshot.routes[0];
  route.series[1].output = "2";
  route.series[2].counters.dropped[Drop::filter].add(5);
  route.services.resize(2);
  for (auto& service : route.services) service.ended[CallResult::replied].add(3);
  const std::string text = whole_text(prometheus_text(snapshot));
  EXPECT_LACKS(text, "topic=");
  for (const char* line :
       {R"(samples_forwarded_total{route="r",output="1"} 8)", R"(samples_forwarded_total{route="r",output="2"} 2)",
        R"(samples_dropped_total{route="r",output="1",reason="filter"} 5)",
        R"(last_sample_timestamp_seconds{route="r",output="1"} 4)", R"(calls_total{route="r",result="replied"} 6)"})
    EXPECT_CONTAINS(text, line + std::string("\n"));
}

TEST(Exposition, OfManyTopicsComesInSmallPiecesAndNamesEachMetricOnce) {
  const TextSource source = prometheus_text(with_topics(300, MetricsDetail::full));
  std::string text;
  for (std::string piece = source(); !piece.empty(); piece = source()) {
    EXPECT_LT(piece.size(), 100'000U);
    text += piece;
  }
  EXPECT_EQ(occurrences(text, "topic="), 300U * 90);
  for (const auto& name : metric_names()) EXPECT_EQ(occurrences(text, "# TYPE " + name + " "), 1U) << name;
}

}  // namespace
}  // namespace qosbridge::test

#include "metrics/status.h"

#include <fmt/format.h>

#include <sstream>

#include "metrics/status_filter.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

/// Two routes with 30 topics and 10 problems each. Every topic forwards 10 samples of 1,234 bytes a second.
std::string status_at(int seconds) {
  Snapshot snapshot;
  snapshot.uptime = std::chrono::seconds(seconds);
  snapshot.problems.push_back(Problem::plain(Problem::Kind::waiting, "a domain waits"));
  for (const std::string name : {"left", "right"}) {
    RouteSnapshot& route = snapshot.routes.emplace_back();
    route.name = name;
    for (int number = 1; number <= 30; ++number) {
      const std::string topic = fmt::format("rt/größe/of/a/very/long/name/space/{}{}", name, number);
      route.series.push_back({topic, "1", {}, {}});
      route.series.back().counters.forwarded.set(int64_t{10} * seconds);
      route.series.back().counters.bytes_forwarded.set(int64_t{12'340} * seconds);
      if (number > 10) continue;
      Problem& problem = snapshot.problems.emplace_back(
          Problem::plain(Problem::Kind::key, fmt::format("{0} {1} has a problem{2:>90}", name, number, "at length")));
      problem.route = name;
      problem.topic = topic;
    }
  }
  return status_json(snapshot);
}

std::string table(const StatusFilter& filter, Screen screen = {}) {
  return status_table(filtered_status(status_at(3), filter), status_at(1), screen);
}

TEST(StatusFilter, KeepsTheChosenRowsWithTheirProblemsAndThoseOfNoRoute) {
  const std::string of_route = table({"left", "", false});
  EXPECT_CONTAINS(of_route, "PROBLEMS (11)\n* a domain waits");
  EXPECT_CONTAINS(of_route, "left30");
  EXPECT_LACKS(of_route, "right");
  const std::string of_topic = table({"", "/größe/*t7", false});
  EXPECT_CONTAINS(of_topic, "PROBLEMS (3)");
  EXPECT_CONTAINS(of_topic, "right7  1             0        0    10.0   12.3kB         30");
  EXPECT_LACKS(of_topic, "left8");
  EXPECT_LACKS(table({"", "", true}), "ROUTE");
  EXPECT_THROW(table({"lfet", "", false}), NoSuchRoute);
}

TEST(StatusTable, FitsAnyScreenAndKeepsRatesAndTheEndsOfNames) {
  for (const Screen screen : {Screen{80, 23}, Screen{120, 40}, Screen{40, 10}, Screen{1, 1}}) {
    std::istringstream text(table({}, screen));
    size_t count = 0;
    for (std::string line; std::getline(text, line); ++count)
      EXPECT_LE(std::ranges::count_if(line, [](char c) { return (c & 0xC0) != 0x80; }), screen.columns) << line;
    EXPECT_EQ(count, screen.lines);
  }
  const std::string usual = table({}, {80, 23});
  EXPECT_CONTAINS(usual, "/left1  1             0    10.0   12.3kB        0  ROS …\n");
  EXPECT_CONTAINS(usual, "more lines; see qosbridge status --problems\n");
  EXPECT_CONTAINS(usual, "more lines; choose some with --route or --topic\n");
}

}  // namespace
}  // namespace qosbridge::test

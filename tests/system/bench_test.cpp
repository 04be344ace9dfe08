// The benchmark's own checks. No figure is judged here.
#include <fstream>
#include <nlohmann/json.hpp>

#include "tests/support/expectations.h"
#include "tests/system/support/network.h"
#include "tests/system/support/process.h"

namespace qosbridge::test {
namespace {

TEST(Bench, ReportsTheRouterBesidePeersThatLoseSamplesOrRouteNothing) {
  if (!has_own_network()) GTEST_SKIP() << "it needs network namespaces";
  const Folder folder;
  const std::string thinning = folder.write(
      "thinning.yaml", "routes: {name: r, topics: '*', from: {domain: 0, qos: {time_based_filter: 10ms}}, to: 1}");
  const Outcome outcome =
      run({"/usr/bin/python3", "-B", source_file("tests/bench/bench.py"), "--build", QOSBRIDGE_BUILD_DIR, "--only",
           "^1 KiB$", "--repeats", "1", "--most-repeats", "1", "--seconds", "0.1", "--output", folder.path(), "--peer",
           "sleep 60", "--peer", "thinning: " QOSBRIDGE_BUILD_DIR "/qosbridge run " + thinning});
  ASSERT_EQ(outcome.status, 0) << outcome.output << outcome.errors;
  EXPECT_CONTAINS(outcome.output, "| 1 KiB | samples/s |");
  const auto row = nlohmann::json::parse(std::ifstream(folder.path("bench.json"))).at(0);
  EXPECT_GT(row["ratios"]["direct"], 0);
  EXPECT_CONTAINS(outcome.output, " (unsettled) |");
  EXPECT_EQ(row["subjects"]["sleep"]["faults"][0], "not routed");
  EXPECT_CONTAINS(row["subjects"]["thinning"]["faults"].dump(), "of a reliable stream was lost");
  EXPECT_TRUE(std::filesystem::exists(folder.path("bench.png")));
}

TEST(Bench, RunsAcrossEthernetAndTlsAndWithFastDds) {
  if (!has_own_network()) GTEST_SKIP() << "it needs network namespaces";
  const Folder folder;
  const Outcome outcome = run(
      {"/usr/bin/python3", "-B", source_file("tests/bench/bench.py"), "--build", QOSBRIDGE_BUILD_DIR, "--only",
       "robot|TLS|Fast DDS", "--repeats", "1", "--most-repeats", "1", "--seconds", "0.1", "--output", folder.path()},
      {"PATH=/usr/sbin:/usr/bin:/sbin:/bin"});
  ASSERT_EQ(outcome.status, 0) << outcome.output << outcome.errors;
  const auto rows = nlohmann::json::parse(std::ifstream(folder.path("bench.json")));
  EXPECT_EQ(rows.size(), 9U);
  for (const auto& row : rows) EXPECT_GT(row["subjects"]["qosbridge"]["median"], 0) << row;
}

}  // namespace
}  // namespace qosbridge::test

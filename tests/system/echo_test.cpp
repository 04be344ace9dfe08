// `qosbridge echo`.
#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/system/support/link.h"
#include "tests/system/support/ros_application.h"

namespace qosbridge::test {
namespace {

std::vector<nlohmann::json> objects_in(const std::string& output) {
  std::vector<nlohmann::json> objects;
  std::istringstream text(output);
  for (std::string line; std::getline(text, line);) objects.push_back(nlohmann::json::parse(line));
  return objects;
}

TEST(Echo, PrintsEachWritersSamplesByMemberNameWhateverItsQos) {
  Cyclone application(0);
  const auto durable =
      application.own_writer({latched + ", data_representation: xcdr2", "T", Type::extensible_mutable});
  durable->write_at(1, 5, 1'700'000'000'123'456'789);
  Process echo({binary(), "echo", "T", "--domain", "0"});
  ASSERT_TRUE(eventually([&] { return !echo.output().empty(); })) << echo.errors();
  durable->dispose(1);
  ASSERT_TRUE(eventually([&] { return contains(echo.output(), "disposed"); }));
  const auto careless =
      application.writer({"reliability: best_effort, ownership: exclusive, data_representation: xcdr2",
                          "T",
                          Type::extensible_mutable,
                          {"far"}});
  EXPECT_TRUE(eventually([&] { return careless->write(2, 6, {1, 2}), contains(echo.output(), R"("blob":[1,2])"); }));
  echo.signal(SIGINT);
  EXPECT_EQ(echo.wait(), 0);

  const auto objects = objects_in(echo.output());
  EXPECT_EQ(objects.at(0), nlohmann::json::parse(R"({"data": {"id": 1, "value": 5, "blob": []}, "state": "alive",
      "source_timestamp": 1700000000123456789, "writer": ")" +
                                                 format_guid(guid_of(durable->handle)) + "\"}"));
  EXPECT_EQ(objects.at(1)["data"].dump(), R"({"id":1})");
}

TEST(Echo, ShowsBytesWithNoTypeAndFiltersWithOne) {
  const auto application = typeless_fast_dds_application(0);
  const auto writer = application->writer({latched + ", history: keep_all", "rt/count", Type::keyless});
  for (const int value : range(1, 5)) writer->write(0, value);
  const auto echo = [](Names more) {
    more.insert(more.begin(), {"echo", "/count", "--domain", "0", "--count", "2"});
    return qosbridge(more);
  };
  const Outcome bare = echo({});
  EXPECT_CONTAINS(bare.errors, "name its file with --types");
  ASSERT_EQ(objects_in(bare.output).size(), 2U);
  EXPECT_TRUE(objects_in(bare.output)[0]["data"].is_null());
  EXPECT_EQ(objects_in(bare.output)[0]["bytes"], "00010000000000000100000000000000");

  const std::string idl = source_file("tests/system/support/probe.idl");
  const auto filtered = objects_in(echo({"--types", idl, "--filter", "value > 3"}).output);
  EXPECT_EQ(filtered.at(0)["data"]["value"], 4);
  EXPECT_EQ(filtered.at(1)["data"]["value"], 5);
  const Outcome wrong = echo({"--types", idl, "--filter", "valu > 3"});
  EXPECT_EQ(wrong.status, 65);
  EXPECT_CONTAINS(wrong.errors, "did you mean 'value'?");
  EXPECT_EQ(echo({"--filter", "value >"}).status, 64);
  EXPECT_EQ(echo({"--types", "/nowhere.idl"}).status, 78);

  const Process waiting({binary(), "echo", "/cuont", "--domain", "0"});
  EXPECT_TRUE(eventually([&] { return contains(waiting.errors(), "did you mean 'rt/count'?"); })) << waiting.errors();
}

}  // namespace
}  // namespace qosbridge::test

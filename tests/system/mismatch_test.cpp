// Mismatches in the log, the metrics, the status and the doctor.
#include <nlohmann/json.hpp>

#include "routes/plan/matching.h"
#include "tests/support/occurrences.h"
#include "tests/support/random_qos.h"
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

using Json = nlohmann::json;

TEST(Matching, TheRoutersRulesAreCyclones) {
  Cyclone application(0);
  Dice dice(1);
  int matches = 0;
  std::set<Policy> causes;
  for (int round = 0; round < 600; ++round) {
    const auto random_spec = [&](int percent) {
      return Spec{"", "T" + std::to_string(round), Type::keyed,
                  dice.chance(60) ? Names{""}
                                  : dice.one_of<Names>({{"a"}, {"*"}, {"a*"}, {"?"}, {"ab", ""}, {"b", "*b"}, {"[a]"}}),
                  random_matched_qos(dice, percent)};
    };
    const Spec written = random_spec(30);
    const Spec read = random_spec(15);
    // Within one application, Cyclone has matched by the time that both exist.
    const auto writer = application.writer(written);
    const auto reader = application.reader(read);
    const Mismatches found =
        mismatches({"", "", true, written.partitions, *written.exact}, {"", "", true, read.partitions, *read.exact});
    ASSERT_EQ(reader->matched() == 1, found.empty())
        << testing::PrintToString(*written.exact) << lines(written.partitions) << "against\n"
        << testing::PrintToString(*read.exact) << lines(read.partitions);
    matches += found.empty() ? 1 : 0;
    if (found.size() == 1) causes.insert(found.front().policy);
  }
  EXPECT_GT(matches, 50);
  EXPECT_EQ(causes.size(), policy_names.size() - 2) << "each rule but type and key has been the only cause";
}

TEST(Mismatch, AnUnservedReaderIsExplainedOnceUntilItGoesAndItsCureWorks) {
  Cyclone near(0);
  Cyclone far(1);
  const auto writer = near.writer({"reliability: best_effort"});
  std::string cure;
  {
    const Router router(one_route());
    auto reader = far.reader({"deadline: 1h"});
    router.await("incompatible_endpoints", 2, {R"(side="output")"});
    const Json problem = Json::parse(router.status()).at("problems").at(0);
    EXPECT_EQ(problem.at("mismatches").dump(),
              R"([{"offered":"best_effort","policy":"reliability","requested":"reliable"},)"
              R"({"offered":"infinite","policy":"deadline","requested":"1h"}])");
    EXPECT_EQ(problem.at("endpoint").at("pid").get<std::string>(), std::to_string(getpid()));
    cure = problem.at("cure");
    EXPECT_CONTAINS(qosbridge({"status", "--address", router.address()}).output, "cure: " + cure);

    const auto second = near.writer({"reliability: best_effort"});
    router.await("writers", 2);
    reader.reset();
    router.await("incompatible_endpoints", 0);
    EXPECT_EQ(router.metric("incompatible_qos_total", {R"(side="output",policy="deadline")"}), 1);
    EXPECT_EQ(
        occurrences(router.log(), "reliability: offered best_effort, requested reliable; deadline: offered infinite"),
        1U);
    EXPECT_CONTAINS(router.status(), R"("problems":[])");
  }
  const Router cured("routes: [{name: r, topics: T, from: 0, " +
                     cure.replace(0, std::string("to: {").size(), "to: {domain: 1, ") + "}]");
  far.reader({"deadline: 1h"})->await_writers();
}

TEST(Mismatch, AnUnreadableWriterIsReportedAndNotRouted) {
  Cyclone near(0);
  const Router router(one_route("", "partition: a, qos: {durability: transient_local}"));
  auto writer = near.writer({"", "T", Type::keyed, {"b"}});
  router.await_log(R"(cure: from: {partition: [a, b], qos: {durability: volatile}})");
  EXPECT_EQ(router.metric("incompatible_endpoints", {R"(side="input",policy="partition")"}), 1);
  EXPECT_EQ(router.metric("writers"), 0);
  writer.reset();
  router.await("incompatible_endpoints", 0);
}

TEST(Mismatch, TypeNameAndKeyedAgainstKeylessAreNamed) {
  Link link(one_route());
  Cyclone other(1);
  other.type_name = "probe::Keyed";
  const std::array readers{link.far.reader({"", "T", Type::named}), other.reader({"", "T", Type::keyless})};
  link.router.await_log("type: offered probe::Keyed, requested probe::Named");
  link.router.await_log("key: offered keyed, requested keyless");
  for (const auto& reader : readers) EXPECT_EQ(reader->matched(), 0);
}

TEST(Mismatch, ARouteWithNoTopicSaysSoWithNearMisses) {
  Cyclone near(0);
  const auto writer = near.writer({"", "Temperature"});
  const Router router("routes: [{name: r, topics: temperture, from: 0, to: 1}]");
  router.await_log(
      "route 'r' has matched no topic: domain 0 has no writer of [temperture]; did you mean 'Temperature'?");
  EXPECT_CONTAINS(router.status(), R"("kind":"no_topic")");
}

TEST(Status, ShowsATableJsonAndUpdates) {
  const Link link(one_route("qos: {depth: 4}", "", "queue: {max_sample_size: 1kB}"), {keep_all});
  link.writer->write(1, 1, Bytes(2000));
  link.writer->write(1, 2);
  link.router.await("samples_forwarded_total", 1);
  EXPECT_CONTAINS(qosbridge({"status", "--address", link.router.address()}).output,
                  "ROUTE  TOPIC  OUTPUT  WRITERS  READERS  RATE/S  BYTES/S  FORWARDED  DROPPED  QUEUED  NOTES\n"
                  "r      T      1             1        1     0.0       0B          1        1       0  rejected 1 "
                  "(max_sample_size)\n");
  const Json flow = Json::parse(
      qosbridge({"status", "--json", "--address", link.router.address()}).output)["routes"][0]["topics"][0]["flows"][0];
  EXPECT_EQ(flow.at("in").at("qos").at("history").get<std::string>(), "keep_all");
  EXPECT_EQ(flow.at("out").at("qos").at("depth").get<std::string>(), "4");

  Process watch({binary(), "status", "--watch", "--address", link.router.address()});
  EXPECT_TRUE(eventually([&] { return occurrences(watch.output(), "ROUTE") >= 2; }));
  watch.signal(SIGINT);
  EXPECT_EQ(watch.wait(), 0);
}

TEST(Status, SaysSoWhenNoRouterAnswers) {
  Router gone("routes: []");
  gone.stop();
  const Outcome outcome = qosbridge({"status", "--address", gone.address()});
  EXPECT_EQ(outcome.status, 69);
  EXPECT_CONTAINS(outcome.errors, "no router answers at " + gone.address());
}

TEST(Doctor, PrintsRoutesThatReallyBridgeWhatItFinds) {
  Cyclone sensor(0);
  const auto display = application(Vendor::fast_dds, 0);
  Cyclone office(1);
  const std::array writers{sensor.writer({"reliability: best_effort"}), sensor.writer({"", "Far"}),
                           sensor.writer({"", "Fine"})};
  const std::array readers{display->reader({latched}), office.reader({"", "Far", Type::keyed, {"p"}}),
                           display->reader({"", "Fine"})};
  readers[2]->await_writers();

  const Outcome text = qosbridge({"doctor", "--domain", "0"});
  EXPECT_EQ(text.status, 1);
  EXPECT_CONTAINS(text.output,
                  "    reliability: offered best_effort, requested reliable\n    durability: offered volatile, "
                  "requested transient_local\n");
  const Json report = Json::parse(qosbridge({"doctor", "--domain", "0", "--domain", "1", "--json"}).output);
  ASSERT_EQ(report.at("findings").size(), 2U);

  const Folder folder;
  const std::string file = folder.write("cure.yaml", report.at("config").get<std::string>());
  EXPECT_EQ(qosbridge({"check", file}).status, 0);
  EXPECT_EQ(qosbridge({"doctor", "--config", file}).status, 0);
  const Router router(Names{file});
  for (const auto& reader : readers) reader->await_writers();
  EXPECT_EQ(qosbridge({"doctor", "--domain", "0", "--domain", "1", "--wait", "1s"}).status, 0);
}

}  // namespace
}  // namespace qosbridge::test

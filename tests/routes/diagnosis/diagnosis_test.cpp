#include "routes/diagnosis/diagnosis.h"

#include "routes/diagnosis/doctor.h"
#include "tests/support/expectations.h"
#include "tests/support/random_qos.h"

namespace qosbridge::test {
namespace {

struct DomainView {
  explicit DomainView(const std::string& routes = "{name: r, topics: Pose, from: 0, to: 1}")
      : legs(legs_of(config_of("routes: [" + routes + "]"))) {}

  std::vector<Problem> problems(const std::vector<Endpoint>& sources, const Endpoint& far) {
    std::vector<FlowPlan> flows;
    for (const auto& source : sources)
      std::ranges::move(plan_writer(legs, source, "me").flows, std::back_inserter(flows));
    std::vector<const FlowPlan*> pointers;
    for (const auto& flow : flows) pointers.push_back(&flow);
    directory.add(far);
    return unserved_readers(pointers, directory, route_counters);
  }

  Legs legs;
  Directory directory;
  RouteCounters route_counters;
};

TEST(Diagnosis, NamesEveryPolicyBothValuesTheProcessAndTheCure) {
  DomainView view;
  view.directory.add(Participant{guid(201), "rig\n", "viewer", "42"});
  const auto problems =
      view.problems({writer("reliability: best_effort")}, reader("reliability: reliable, durability: transient_local"));
  ASSERT_EQ(problems.size(), 1U);
  EXPECT_EQ(problems[0].message,
            "route 'r' cannot serve reader 65656565:65656565:65656565:65656565 (host rig\\x0a, process viewer, pid 42) "
            "of topic 'Pose' in "
            "domain 1: reliability: offered best_effort, requested reliable; durability: offered volatile, requested "
            "transient_local");
  EXPECT_EQ(problems[0].cure, "to: {qos: {reliability: reliable, durability: transient_local}}");
}

TEST(Diagnosis, FindsTheSilentKinds) {
  Endpoint other = reader();
  other.type = "geo::Pose2";
  other.keyed = false;
  const Problem problem = DomainView().problems({writer()}, other).at(0);
  EXPECT_EQ(problem.mismatches,
            (Mismatches{{Policy::type, "geo::Pose", "geo::Pose2"}, {Policy::key, "keyed", "keyless"}}));
  EXPECT_EQ(problem.cure, "");
  EXPECT_EQ(DomainView().problems({writer("", {"a"})}, reader("", {"b"})).at(0).cure, "to: {partition: [a, b]}");
}

TEST(Diagnosis, RaisesNoFalseAlarms) {
  EXPECT_TRUE(DomainView().problems({writer("", {"a"}, 1), writer("", {"b"}, 2)}, reader("", {"b"})).empty());
  DomainView two("{name: r, topics: Pose, from: 0, to: [1, {domain: 1, qos: {ownership: exclusive}}]}");
  EXPECT_TRUE(two.problems({writer()}, reader("ownership: exclusive")).empty());
  EXPECT_EQ(
      DomainView()
          .problems({writer("", {""}, 1), writer("reliability: best_effort", {""}, 2)}, reader("reliability: reliable"))
          .size(),
      1U);
}

TEST(Diagnosis, TheBoardTellsOnceAndKeepsTheGaugeUntilTheEndpointGoes) {
  DomainView view;
  const auto problems = view.problems({writer("reliability: best_effort")}, reader("reliability: reliable"));
  const Counters& counters = problems.at(0).series->counters;
  int told = 0;
  ProblemBoard board([&](const Problem&) { ++told; });
  board.replace("readers", problems);
  board.replace("readers", problems);
  EXPECT_EQ(told, 1);
  EXPECT_EQ(counters.incompatible_endpoints[Side::output][Policy::reliability].get(), 1);
  board.replace("readers", {});
  EXPECT_EQ(counters.incompatible_endpoints[Side::output][Policy::reliability].get(), 0);
  EXPECT_EQ(counters.incompatible_total[Side::output][Policy::reliability].get(), 1);
  EXPECT_TRUE(board.all().empty());
}

TEST(Diagnosis, ARouteWithNoTopicNamesNearMisses) {
  Directory near;
  near.add(writer());
  const auto message = [&](const std::string& topic, const char* domain) {
    return idle_route(config_of("routes: {name: r, from: 0, to: 1, topics: '" + topic + "'}").routes.at(0),
                      {{domain, &near}})
        .message;
  };
  for (const char* typo : {"pose", "Psoe", "pos*", "/Pose"})
    EXPECT_CONTAINS(message(typo, "0"), "did you mean 'Pose'?");
  EXPECT_LACKS(message("Temperature", "0"), "did you mean");
  EXPECT_CONTAINS(message("Pose", "1"), "'Pose' has a writer in domain 1");
}

TEST(RouteCounters, PastAThousandTopicsTheRestAddUp) {
  DomainView view;
  for (int i = 0; i < 1200; ++i)
    view.route_counters.series(*view.legs.at(0), std::to_string(i))->counters.received.add();
  const auto& series = view.route_counters.find("r")->series;
  EXPECT_EQ(series.size(), 1001U);
  EXPECT_EQ(series.at({"_other", "1"})->counters.received.get(), 200);
}

std::vector<ObservedDomain> domains_with(const Endpoint& source, const Endpoint& sink, bool apart) {
  std::vector<ObservedDomain> domains;
  for (const auto& domain : config_of("routes: []\ndomains: {0: 0, fleet: 1}").domains) domains.push_back({domain, {}});
  domains[0].directory.add(source);
  domains[apart ? 1 : 0].directory.add(sink);
  return domains;
}

TEST(Doctor, EveryRouteThatItPrintsIsAcceptedAndBridgesItsMismatch) {
  int cured = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    Dice dice(seed);
    Endpoint source = writer("", dice.one_of<Names>({{""}, {"a"}, {"a*"}}));
    Endpoint sink = reader("", dice.one_of<Names>({{""}, {"a"}, {"b?"}}));
    source.qos = random_matched_qos(dice, 25);
    sink.qos = random_matched_qos(dice, 25);
    const bool apart = dice.chance(30);
    const auto domains = domains_with(source, sink, apart);
    const Checkup checkup = examine(domains, {});
    ASSERT_EQ(checkup.findings.size(), !apart && mismatches(source, sink).empty() ? 0U : 1U) << seed;
    if (checkup.config.empty()) continue;
    ++cured;
    EXPECT_TRUE(examine(domains, config_of(checkup.config)).findings.empty()) << seed << "\n" << doctor_report(checkup);
  }
  EXPECT_GT(cured, 200);
}

TEST(Doctor, CountsWhatEachDomainHas) {
  const std::string report = doctor_report(examine(domains_with(writer(""), reader(""), true), {}));
  EXPECT_CONTAINS(report, "1 topic, 1 writer, 0 readers\n");
}

TEST(Doctor, AReaderThatARouterServesIsFine) {
  auto domains = domains_with(writer("reliability: best_effort"), reader("reliability: reliable"), false);
  const Legs cure = legs_of(config_of(examine(domains, {}).config));
  Endpoint mirror = writer("", {""}, 7);
  mirror.qos = plan_writer(cure, writer("reliability: best_effort"), "other").flows.at(0).mirror.qos;
  domains[0].directory.add(mirror);
  EXPECT_TRUE(examine(domains, {}).findings.empty());
}

}  // namespace
}  // namespace qosbridge::test

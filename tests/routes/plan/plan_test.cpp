#include "routes/plan/plan.h"

#include "routes/plan/provenance.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

WriterPlan plan(const std::string& keys, const Endpoint& source) {
  return plan_writer(legs_of(config_of("routes: {name: r, topics: '*', " + keys + "}")), source, "me");
}

Qos offered(const std::string& to_qos, const Endpoint& source) {
  Qos result = plan("from: 0, to: {domain: 1, qos: {" + to_qos + "}}", source).flows.at(0).mirror.qos;
  strip_provenance(result);
  return result;
}

Endpoint of_other_vendor(Endpoint endpoint) {
  endpoint.is_cyclone = false;
  return endpoint;
}

TEST(Plan, TheMirrorIsTheSourceWithTheOutputsKeysLaidOver) {
  const Endpoint source = writer("deadline: 1s, user_data: x, depth: 4, ownership: exclusive, ownership_strength: 3");
  EXPECT_EQ(offered("", source), source.qos);
  EXPECT_EQ(offered("deadline: 2s, lifespan: 3s", source), qos("deadline: 2s, lifespan: 3s", source.qos));
}

TEST(Plan, LateJoinersGetTheOutputsOwnHistoryOnceItSetsAny) {
  const Endpoint source = writer("durability: transient_local, depth: 9, durability_service: {depth: 2}");
  EXPECT_EQ(offered("", source).service_depth, 2);
  EXPECT_EQ(offered("durability: transient_local", source).service_depth, 9);
  EXPECT_EQ(offered("depth: 5", source).service_depth, 5);
  EXPECT_EQ(offered("depth: 5, durability_service: {depth: 3}", source).service_depth, 3);
  EXPECT_EQ(offered("history: keep_all", source).service_history, HistoryKind::keep_all);
}

TEST(Plan, AnotherVendorsUnannouncedDepthIsTakenAsTen) {
  EXPECT_EQ(offered("", of_other_vendor(writer("durability: transient_local"))).service_depth, 10);
  EXPECT_EQ(offered("", of_other_vendor(writer("durability: transient_local, depth: 3"))).service_depth, 3);
}

TEST(Plan, MirroredLimitsMakeRoomForADeeperHistory) {
  const Qos result = offered("depth: 50", writer("max_samples: 20, max_samples_per_instance: 10"));
  EXPECT_EQ(result.max_samples_per_instance, 50);
  EXPECT_EQ(result.max_samples, 50);
}

TEST(Plan, TheSourcesRepresentationIsAlwaysOfferedFirst) {
  EXPECT_EQ(offered("data_representation: xcdr1", writer("data_representation: xcdr2")).data_representation,
            (std::vector{Representation::xcdr2, Representation::xcdr1}));
}

TEST(Plan, WritersOfOneClassShareAnInput) {
  const auto input = [](const Endpoint& source) { return plan("from: 0, to: 1", source).flows.at(0).input; };
  EXPECT_EQ(input(writer("deadline: 1s, depth: 3", {"a"})), input(writer("latency_budget: 1s", {"b"})));
  EXPECT_EQ(input(writer("durability: persistent")), input(writer("durability: transient_local")));
  for (const char* other : {"reliability: best_effort", "durability: transient_local", "ownership: exclusive"}) {
    EXPECT_NE(input(writer()), input(writer(other)));
  }
}

TEST(Plan, AWriterThatOffersLessIsRefusedWithEveryReason) {
  const WriterPlan result =
      plan("from: {domain: 0, qos: {reliability: reliable, deadline: 1s}}, to: 1", writer("reliability: best_effort"));
  EXPECT_TRUE(result.flows.empty());
  EXPECT_EQ(result.refusals.at(0).mismatches,
            (Mismatches{{Policy::reliability, "best_effort", "reliable"}, {Policy::deadline, "infinite", "1s"}}));
}

TEST(Plan, APartitionThatOneRouteLeavesToAnotherIsNoRefusal) {
  const Legs legs = legs_of(config_of(R"(routes: [{name: a, topics: '*', from: {domain: 0, partition: a}, to: 1},
                                                  {name: b, topics: '*', from: {domain: 0, partition: b}, to: 2}])"));
  EXPECT_TRUE(plan_writer(legs, writer("", {"b"}), "me").refusals.empty());
  EXPECT_EQ(plan_writer(legs, writer("", {"c"}), "me").refusals.size(), 2U);
}

TEST(Plan, AWriterThatHasTheQosAlreadyGetsNoTwin) {
  const std::string in_place = "from: 0, to: {domain: 0, qos: {reliability: reliable}}";
  EXPECT_TRUE(plan(in_place, writer()).flows.empty());
  EXPECT_EQ(plan(in_place, writer("reliability: best_effort")).flows.size(), 1U);
}

TEST(Plan, WhatHasPassedThisRouterIsLeftAlone) {
  Endpoint mirror = writer("", {""}, 2);
  mirror.qos = plan("from: 0, to: 1", writer()).flows.at(0).mirror.qos;
  EXPECT_TRUE(plan("from: 0, to: 1", mirror).flows.empty());
  EXPECT_EQ(origin_of(mirror), origin_of(writer()));
}

TEST(Plan, OnlyALosslessStreamIsHeldBackUnlessTheRouteSaysOtherwise) {
  const auto holds = [](const std::string& keys, const std::string& source) {
    return plan("from: 0, " + keys, writer(source)).flows.at(0).holds_back();
  };
  EXPECT_TRUE(holds("to: 1", "history: keep_all"));
  EXPECT_FALSE(holds("to: 1", "depth: 5"));
  EXPECT_FALSE(holds("to: {domain: 1, qos: {reliability: best_effort}}", "history: keep_all"));
  EXPECT_FALSE(holds("to: 1, queue: {overflow: drop_oldest}", "history: keep_all"));
  EXPECT_TRUE(holds("to: 1, queue: {overflow: block}", "depth: 5"));
}

TEST(Legs, TheWayBackUndoesTheRenamingAndKeepsEachQosInItsRole) {
  const Legs legs = legs_of(config_of(R"(routes: {name: r, topics: "a/*", exclude: a/secret, bidirectional: true,
      from: {domain: 0, partition: p, qos: {deadline: 1s}}, to: {domain: 1, partition: q, strip_prefix: a/, topic: "x/{topic}/y", qos: {depth: 2}}})"));
  const Leg& back = *legs.at(1);
  EXPECT_EQ(legs.at(0)->output_topic("a/imu"), "x/imu/y");
  EXPECT_EQ(back.output_topic("x/imu/y"), "a/imu");
  for (const char* other : {"x/secret/y", "a/imu", "x/y", ""})
    EXPECT_EQ(back.output_topic(other), std::nullopt) << other;
  EXPECT_EQ(back.output, "0");
  EXPECT_EQ(back.from.partition, Names{"q"});
  EXPECT_EQ(back.to.partition, Names{"p"});
  EXPECT_EQ(back.from.qos.values.deadline, 1s);
  EXPECT_EQ(back.to.qos.values.depth, 2);
}

}  // namespace
}  // namespace qosbridge::test

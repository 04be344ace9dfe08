// Which topics go where.
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

/// A latched writer that has written one value. It lets a test start its parts in any order.
std::unique_ptr<Writer> latch(Cyclone& application, Spec spec, int value) {
  spec.qos = latched;
  auto writer = application.writer(spec);
  writer->write(value, value);
  return writer;
}

std::unique_ptr<CycloneReader> late_reader(Cyclone& application, const std::string& topic = "T",
                                           const Names& partitions = {}) {
  return application.own_reader({latched, topic, Type::keyed, partitions});
}

Spec on(const std::string& topic, Type type = Type::keyed) { return {"", topic, type}; }
Spec in(const Names& partitions) { return {"", "T", Type::keyed, partitions}; }

TEST(Routing, PatternsExcludeAndTypeChooseTheTopics) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(
      R"(routes: [{name: r, from: 0, to: 1, topics: [Pose, "sensor/*"], exclude: ["sensor/raw*"], type: "*::Keyed"}])");
  const std::array writers{latch(near, on("Other"), 1), latch(near, on("sensor/raw/left"), 2),
                           latch(near, on("sensor/text", Type::keyless), 3), latch(near, on("Pose"), 4),
                           latch(near, on("sensor/deep/imu"), 5)};
  EXPECT_EQ(late_reader(far, "Pose")->await_samples(1), Values{4});
  EXPECT_EQ(late_reader(far, "sensor/deep/imu")->await_samples(1), Values{5});
  // Discovery keeps the order of one participant's writers, so the first three have been decided on by now.
  EXPECT_EQ(router.metric("writers"), 2);
  for (size_t i = 0; i < 3; ++i) EXPECT_EQ(writers.at(i)->matched(), 0);
}

TEST(Routing, RenamesWithATemplateAndAPrefix) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(
      R"(routes: [{name: r, from: 0, to: {domain: 1, topic: "robot1/{topic}", strip_prefix: sensor/}, topics: "*"}])");
  const std::array writers{latch(near, on("sensor/imu"), 1), latch(near, on("Pose"), 2)};
  EXPECT_EQ(late_reader(far, "robot1/imu")->await_samples(1), Values{1});
  EXPECT_EQ(late_reader(far, "robot1/Pose")->await_samples(1), Values{2});
  router.await("samples_forwarded_total", 1, {R"(route="r",topic="sensor/imu",output="1")"});
}

TEST(Routing, MapsPartitions) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route(R"(partition: [robot1, ""])", "partition: 'sens*'"));
  const std::array writers{latch(near, in({"other"}), 1), latch(near, in({"sensors"}), 2)};
  const auto reader = late_reader(far, "T", {"robot1"});
  EXPECT_EQ(reader->await_samples(1), Values{2});
  EXPECT_EQ(reader->peers().at(0).partitions, (Names{"robot1", ""}));
  EXPECT_EQ(late_reader(far)->await_samples(1), Values{2});
  EXPECT_EQ(writers[0]->matched(), 0);
}

TEST(Routing, MirrorsOnlyThePartitionsThatTheInputMatched) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route("", "partition: 'public*'"));
  const auto writer = latch(near, in({"secret", "public1"}), 1);
  const auto reader = late_reader(far, "T", {"*"});
  reader->await_samples(1);
  EXPECT_EQ(reader->peers().at(0).partitions, Names{"public1"});
}

TEST(Routing, ReadsEveryPartitionByDefaultEvenAWritersPattern) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route());
  const std::array writers{latch(near, {}, 1), latch(near, in({"a"}), 2), latch(near, in({"b?x*"}), 3)};
  EXPECT_EQ(late_reader(far)->await_samples(1), Values{1});
  EXPECT_EQ(late_reader(far, "T", {"a"})->await_samples(1), Values{2});
  EXPECT_EQ(late_reader(far, "T", {"b1xyz"})->await_samples(1), Values{3});
}

TEST(Routing, MovesBetweenPartitionsOfOneDomain) {
  Cyclone near(0);
  Cyclone other(0);
  const Router router("routes: [{name: r, topics: T, from: 0, to: {domain: 0, partition: b}}]");
  const std::array writers{latch(near, in({"b"}), 1), latch(near, in({"a"}), 2)};
  const auto reader = late_reader(other, "T", {"b"});
  EXPECT_EQ(sorted(reader->await_samples(2)), (Values{1, 2}));
  // Neither the writer that is in b already nor the router's own mirror is mirrored.
  EXPECT_EQ(router.metric("writers"), 1);
}

TEST(Routing, ChangesQosInPlace) {
  Cyclone near(0);
  Cyclone other(0);
  const Router router("routes: [{name: r, topics: T, from: 0, to: {domain: 0, qos: {reliability: reliable}}}]");
  const auto writer = near.writer({"reliability: best_effort"});
  const auto reader = other.reader();
  connect(*writer, router, *reader);
  writer->write(1, 7);
  EXPECT_EQ(reader->await_samples(1), Values{7});
  EXPECT_CONTAINS(router.log(), "gets each sample twice");
}

TEST(Routing, EachOfSeveralOutputsHasItsOwnSettingsAndLabel) {
  Cyclone near(0);
  Cyclone far(1);
  Cyclone third(2);
  const Router router(R"(
routes:
  - name: r
    topics: T
    from: 0
    to: [1, {domain: 2, topic: Last, qos: {depth: 1}}, {domain: 2, topic: Two, timestamp: now, qos: {depth: 2}}])");
  const auto writer = near.writer({latched + ", depth: 3"});
  for (const int value : range(1, 3)) writer->write(0, value);
  router.await("samples_forwarded_total", 9);
  EXPECT_EQ(late_reader(far)->await_value(3), range(1, 3));
  EXPECT_EQ(late_reader(third, "Last")->await_value(3), Values{3});
  EXPECT_EQ(late_reader(third, "Two")->await_value(3), range(2, 3));
  EXPECT_EQ(router.metric("samples_received_total", {R"(output="2#2")"}), 3);
  EXPECT_EQ(writer->matched(), 1) << "the outputs share one reader";
}

TEST(Routing, BidirectionalUndoesTheRenamingAndHasNoEcho) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route("partition: b, topic: 'far/{topic}'", "partition: a", "bidirectional: true"));
  const auto near_reader = late_reader(near, "T", {"a"});
  const auto far_reader = late_reader(far, "far/T", {"b"});
  const auto near_writer = latch(near, in({"a"}), 1);
  const auto far_writer = latch(far, {"", "far/T", Type::keyed, {"b"}}, 2);
  near_reader->await_samples(2);
  far_reader->await_samples(2);
  // An echo of the first values would be under way before these.
  near_writer->write(3, 3);
  far_reader->await_value(3);
  far_writer->write(4, 4);
  EXPECT_EQ(sorted(near_reader->await_value(4)), range(1, 4));
  EXPECT_EQ(sorted(far_reader->values()), range(1, 4));
  router.await("samples_forwarded_total", 2, {R"(topic="T",output="1")"});
  router.await("samples_forwarded_total", 2, {R"(topic="far/T",output="0")"});
  EXPECT_EQ(router.metric("writers"), 2);
}

TEST(Routing, OfTwoRoutesWithTheSameMirrorTheFirstHasIt) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(R"(
routes:
  - {name: first, topics: "T*", from: 0, to: 1}
  - {name: same, topics: T, from: 0, to: 1}
  - {name: differs, topics: T, from: 0, to: {domain: 1, qos: {user_data: x}}}
  - {name: off, topics: T, from: 0, to: {domain: 1, qos: {user_data: y}}, enabled: false})");
  const auto writer = latch(near, {}, 1);
  EXPECT_EQ(late_reader(far)->await_samples(2), (Values{1, 1}));
  EXPECT_EQ(router.metric("writers", {"first"}), 1);
  EXPECT_EQ(router.metric("writers", {"differs"}), 1);
  EXPECT_EQ(router.metric("writers"), 2);
}

TEST(Routing, RoutesOfOneRouterDoNotFeedEachOther) {
  Cyclone near(0);
  Cyclone middle(1);
  Cyclone far(2);
  const Router router("routes: [{name: a, topics: T, from: 0, to: 1}, {name: b, topics: T, from: 1, to: 2}]");
  const auto first = latch(near, {}, 1);
  late_reader(middle)->await_value(1);
  const auto second = latch(middle, {}, 2);
  EXPECT_EQ(late_reader(far)->await_value(2), Values{2});
  EXPECT_EQ(router.metric("writers", {R"(route="b")"}), 1);
}

TEST(Routing, RoutersFormAChainButNeverALoop) {
  Cyclone near(0);
  Cyclone far(2);
  const Router first(one_route());
  const Router second("routes: [{name: r, topics: T, from: 1, to: [2, {domain: 0, partition: back}]}]");
  const auto writer = latch(near, {}, 1);
  const auto reader = late_reader(far);
  EXPECT_EQ(reader->await_samples(1), Values{1});
  late_reader(near, "T", {"back"})->await_samples(1);
  writer->dispose(1);
  reader->await_states({{1, State::disposed}});
  EXPECT_EQ(first.metric("writers"), 1);
}

TEST(Routing, ARouteFromTheCommandLineWorks) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(Names{"--from", "0", "--to", "1", "--topic", "Po*", "--qos", "reliability=reliable", "--qos",
                            "durability=transient_local"});
  const auto writer = near.writer({"reliability: best_effort", "Pose"});
  writer->await_readers();
  writer->write(1, 5);
  EXPECT_EQ(late_reader(far, "Pose")->await_samples(1), Values{5});
}

}  // namespace
}  // namespace qosbridge::test

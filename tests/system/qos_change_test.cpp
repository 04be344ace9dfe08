// Fast DDS endpoints that change their partitions, deadline or latency budget while they run.
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

const std::string all_partitions = "routes: {name: r, topics: T, from: 0, to: 1}";

Spec in_partition(const std::string& partition, const std::string& qos = "") {
  return {qos, "T", Type::keyed, {partition}};
}

template <class Entity>
void change(Entity& entity, const Spec& spec) {
  dynamic_cast<Movable&>(entity).move_to(spec);
}

TEST(QosChange, AWriterThatMovesLeavesItsOldPartitionAndTakesItsHistoryAlong) {
  const Router router(all_partitions);
  const auto near = fast_dds_application(0);
  Cyclone far(1);
  const auto writer = near->writer(in_partition("old", latched));
  const auto in_old = far.reader(in_partition("old", latched));
  const auto in_new = far.reader(in_partition("new", latched));
  writer->write(0, 1);
  in_old->await_value(1);
  change(*writer, in_partition("new", latched));
  EXPECT_EQ(in_new->await_value(1), Values{1});
  writer->write(0, 2);
  EXPECT_EQ(in_new->await_value(2), (Values{1, 2}));
  in_old->await_writers(0);
  EXPECT_EQ(in_old->values(), Values{1});
}

TEST(QosChange, ASampleRightBehindTheMoveGoesToTheNewPartitionAlone) {
  const Router router(all_partitions);
  const auto near = fast_dds_application(0);
  Cyclone far(1);
  const auto writer = near->writer(in_partition("even"));
  const auto even = far.reader(in_partition("even"));
  const auto odd = far.reader(in_partition("odd"));
  connect(*writer, router, *even);
  for (const int value : range(1, 10)) {
    change(*writer, in_partition(value % 2 == 0 ? "even" : "odd"));
    writer->write(0, value);
    (value % 2 == 0 ? even : odd)->await_value(value);
  }
  EXPECT_EQ(even->values(), (Values{2, 4, 6, 8, 10}));
  EXPECT_EQ(odd->values(), (Values{1, 3, 5, 7, 9}));
}

TEST(QosChange, AWriterMovesIntoAndOutOfARoutesPartition) {
  const Router router(one_route("partition: out", "partition: routed"));
  const auto near = fast_dds_application(0);
  Cyclone far(1);
  const auto writer = near->writer(in_partition("routed", latched));
  const auto reader = far.reader(in_partition("out", latched));
  for (const int round : range(1, 3)) {
    writer->write(0, round);
    change(*writer, in_partition("routed", latched));
    reader->await_value(round);
    change(*writer, in_partition("private", latched));
    reader->await_writers(0);
    writer->write(0, -round);
  }
  EXPECT_EQ(reader->values(), range(1, 3));
}

TEST(QosChange, AReaderThatMovesHearsItsNewPartitionAndHoldsUpNothingInTheOld) {
  const Router router(all_partitions);
  Cyclone near(0);
  const auto far = fast_dds_application(1);
  const auto in_old = near.writer(in_partition("old", latched + ", " + keep_all));
  const auto in_new = near.writer(in_partition("new", latched));
  const auto reader = far->reader(in_partition("old", latched));
  in_old->write(1, 1);
  in_new->write(2, 2);
  reader->await_value(1);
  change(*reader, in_partition("new", latched));
  reader->await_value(2);
  for (const int value : range(10, 49)) in_old->write(1, value, Bytes(50'000));
  router.await("samples_forwarded_total", 42);
  in_new->write(2, 3);
  EXPECT_EQ(reader->await_value(3), range(1, 3));
}

TEST(QosChange, ADeadlineAndALatencyBudgetAreMirroredAnew) {
  const Router router(all_partitions);
  const auto near = fast_dds_application(0);
  Cyclone far(1);
  const auto writer = near->writer({latched + ", deadline: 1h"});
  const auto reader = far.own_reader({latched + ", deadline: 10min, latency_budget: 1s"});
  writer->write(0, 1);
  router.await("incompatible_endpoints", 1, {"deadline"});
  change(*writer, {latched + ", deadline: 5min, latency_budget: 250ms"});
  reader->await_value(1);
  EXPECT_TRUE(eventually([&] {
    const auto mirrors = reader->peers();
    return mirrors.size() == 1 && mirrors[0].qos.deadline == 5min && mirrors[0].qos.latency_budget == 250ms;
  }));
  router.await("incompatible_endpoints", 0, {"deadline"});
}

TEST(QosChange, AReaderThatAsksForLessIsServed) {
  const Router router(all_partitions);
  Cyclone near(0);
  const auto far = fast_dds_application(1);
  const auto writer = near.writer({latched + ", deadline: 1h"});
  const auto reader = far->reader({latched + ", deadline: 10min"});
  writer->write(0, 1);
  router.await("incompatible_endpoints", 1, {"deadline"});
  change(*reader, {latched + ", deadline: 2h"});
  EXPECT_EQ(reader->await_value(1), Values{1});
}

}  // namespace
}  // namespace qosbridge::test

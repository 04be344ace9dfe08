// Reliability, durability, history and lifespan, changed on the way.
#include <thread>

#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

TEST(Adaptation, BestEffortBecomesReliableAndRepairsLosses) {
  const Link link(one_route("qos: {reliability: reliable}"), {"reliability: best_effort"});
  link.far.freeze(true);
  for (const int value : range(1, 50)) link.writer->write(0, value);
  link.router.await("samples_forwarded_total", 50);
  link.far.freeze(false);
  EXPECT_EQ(link.reader->await_value(50), range(1, 50));
}

TEST(Adaptation, ReliableBecomesBestEffort) {
  Link link(one_route("qos: {reliability: best_effort}"), {}, {"reliability: best_effort"});
  EXPECT_EQ(link.reader->peers().at(0).qos.reliability, Reliability::best_effort);
  link.writer->write(0, 1);
  EXPECT_EQ(link.reader->await_samples(1), Values{1});
  const auto demanding = link.far.reader();
  link.router.await("incompatible_endpoints", 1, {R"(side="output",policy="reliability")"});
}

TEST(Adaptation, VolatileBecomesTransientLocalWithADepthForEachInstanceAndWriter) {
  Link link(one_route("qos: {durability: transient_local, depth: 2}"), {keep_all});
  const auto second = link.near.writer({keep_all});
  second->await_readers();
  for (const int value : range(1, 4)) {
    link.writer->write(1, value);
    link.writer->write(2, 10 + value);
    second->write(1, 20 + value);
  }
  link.reader->await_samples(12);
  EXPECT_EQ(sorted(link.far.reader({latched})->await_samples(6)), (Values{3, 4, 13, 14, 23, 24}));
}

TEST(Adaptation, TransientLocalBecomesVolatile) {
  Link link(one_route("qos: {durability: volatile}"), {latched});
  link.writer->write(0, 1);
  link.reader->await_samples(1);
  const auto late = link.far.reader();
  const auto demanding = link.far.reader({latched});
  link.router.await("readers", 2);
  link.writer->write(0, 2);
  EXPECT_EQ(late->await_value(2), Values{2});
  link.router.await("incompatible_endpoints", 1, {R"(side="output",policy="durability")"});
}

TEST(Adaptation, AVolatileInputLeavesTheSourcesHistoryBehind) {
  Cyclone near(0);
  Cyclone far(1);
  const auto writer = near.writer({latched});
  writer->write(1, 1);
  const Router router(one_route("", "qos: {durability: volatile}"));
  writer->await_readers();
  writer->write(2, 2);
  EXPECT_EQ(far.reader({latched})->await_value(2), Values{2});
  EXPECT_EQ(router.metric("samples_received_total"), 1);
}

TEST(Adaptation, KeepAllKeepsAllUpToItsByteLimit) {
  Link link(one_route("qos: {durability: transient_local, history: keep_all}", "", "queue: {max_history_bytes: 105kB}"),
            {keep_all});
  for (const int value : range(1, 30)) link.writer->write(0, value, Bytes(10'000));
  link.reader->await_samples(30);
  EXPECT_EQ(link.far.reader({latched})->await_value(30), range(21, 30));
  EXPECT_EQ(link.router.metric("samples_evicted_total", {"max_history_bytes"}), 20);
}

TEST(Adaptation, ADisposeTakesAHistorySlot) {
  Link link(one_route("qos: {durability: transient_local, depth: 2}"), {keep_all});
  for (const int value : range(1, 3)) link.writer->write(1, value);
  link.writer->dispose(1);
  link.reader->await_states({{1, State::disposed}});
  const auto late = link.far.reader({latched});
  late->await_states({{1, State::disposed}});
  EXPECT_EQ(late->values(), Values{3});
}

TEST(Adaptation, LifespanEndsASampleForLateJoiners) {
  Link link(one_route("qos: {durability: transient_local, depth: 5, lifespan: 1s}"));
  link.writer->write(0, 1);
  link.reader->await_samples(1);
  std::this_thread::sleep_for(1s);  // The lifespan itself: no event marks its end.
  const auto late = link.far.reader({latched});
  link.router.await("readers", 2);
  link.writer->write(0, 2);
  EXPECT_EQ(late->await_value(2), Values{2});
}

TEST(Adaptation, LifespanEndsASampleInTheQueue) {
  const Link link(one_route("qos: {lifespan: 1s}"), {keep_all});
  link.far.freeze(true);
  // More than the mirror lets out without an acknowledgement.
  for (const int value : range(1, 40)) link.writer->write(0, value, Bytes(100'000));
  link.router.await("samples_received_total", 40);
  link.router.await("queue_samples", 0);
  const double expired = link.router.metric("samples_dropped_total", {"lifespan"});
  EXPECT_GT(expired, 0);
  link.router.await("samples_forwarded_total", 40 - expired);
}

TEST(Adaptation, ASkewedClockLosesNothingUnlessLifespanCountsFromTheSource) {
  const int64_t an_hour_ago = dds_time() - DDS_SECS(3600);
  {
    const Link link(one_route("qos: {lifespan: 1min}"));
    link.writer->write_at(1, 1, an_hour_ago);
    EXPECT_EQ(link.reader->await_samples(1), Values{1});
  }
  const Link link(one_route("qos: {lifespan: 1min, lifespan_from: source_timestamp}"));
  link.writer->write_at(1, 1, an_hour_ago);
  link.writer->write(2, 2);
  EXPECT_EQ(link.reader->await_value(2), Values{2});
  EXPECT_EQ(link.router.metric("samples_dropped_total", {"lifespan"}), 1);
}

}  // namespace
}  // namespace qosbridge::test

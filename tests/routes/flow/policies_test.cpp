// The policies that the router enforces itself.
#include "tests/routes/flow/rig.h"

namespace qosbridge::test {
namespace {

int64_t missed(const Rig& rig, Side side) { return rig.counters.deadline_missed[side].get(); }
int64_t lost(const Rig& rig, Side side) { return rig.counters.liveliness_lost[side].get(); }

TEST(Deadline, IsMissedOnceForEachInstanceAndPeriodOnBothSides) {
  Rig rig("", "deadline: 2s");
  auto& line = rig.add("deadline: 1s");
  line.write(1);
  line.write(2);
  for (int i = 0; i < 9; ++i) {
    rig.advance(500ms);
    line.write(2);
  }
  EXPECT_EQ(missed(rig, Side::input), 4);
  EXPECT_EQ(missed(rig, Side::output), 2);
}

TEST(Deadline, IsWatchedOnAWriterThatOffersNone) {
  Rig rig("", "", "watch: {deadline: 100ms}");
  rig.add().write();
  rig.advance(350ms);
  EXPECT_EQ(missed(rig, Side::input), 3);
  EXPECT_EQ(missed(rig, Side::output), 0);
}

TEST(Deadline, ADisposedUnregisteredOrAbandonedInstanceMissesNothing) {
  Rig rig;
  auto& line = rig.add("deadline: 1s");
  auto& leaver = rig.add("deadline: 1s");
  line.write(1);
  line.write(2);
  leaver.write(3);
  line.dispose(1);
  line.unregister(2);
  leaver.leave();
  rig.advance(1min);
  EXPECT_EQ(rig.counters.deadline_missed.total(), 0);
}

TEST(Deadline, ASlowOutputIsNotBlamedOnTheInput) {
  Rig rig;
  auto& line = rig.add("deadline: 1s");
  line.write();
  line.mirror.blocked = true;
  for (int i = 0; i < 20; ++i) {
    rig.advance(500ms);
    line.write();
  }
  line.mirror.blocked = false;
  rig.advance(200ms);
  EXPECT_GT(rig.dropped(Drop::history), 0);
  EXPECT_EQ(missed(rig, Side::input), 0);
  EXPECT_GE(missed(rig, Side::output), 9);
}

TEST(Deadline, ATinyOneIsCountedExactlyWithoutSpinning) {
  Rig rig("", "", "watch: {deadline: 1us}");
  auto& line = rig.add();
  line.write();
  rig.advance(1s);
  line.dispose(0);
  EXPECT_EQ(missed(rig, Side::input), 999'999);
  EXPECT_LT(rig.runs, 30);
}

TEST(Liveliness, AManualMirrorIsAssertedExactlyWhileItsSourceIsAlive) {
  Rig rig;
  auto& line = rig.add("liveliness: manual_by_topic, lease_duration: 900ms");
  rig.advance(3s);
  EXPECT_EQ(line.mirror.assertions, 10);
  line.lose_liveliness();
  EXPECT_EQ(rig.counters.writers_not_alive.get(), 1);
  EXPECT_TRUE(line.mirror.announced.autodispose);
  rig.advance(900ms);
  EXPECT_EQ(line.mirror.assertions, 10);
  EXPECT_EQ(lost(rig, Side::input), 1);
  EXPECT_EQ(lost(rig, Side::output), 1);
  line.write();
  rig.advance(300ms);
  EXPECT_EQ(line.mirror.assertions, 11);
  EXPECT_EQ(rig.counters.writers_alive.get(), 1);
  EXPECT_FALSE(line.mirror.announced.autodispose);
}

TEST(Liveliness, AnAutomaticMirrorIsWithdrawnUnlessItsLeaseIsInfinite) {
  for (const bool endless : {false, true}) {
    Rig rig("", endless ? "lease_duration: infinite" : "");
    auto& line = rig.add("lease_duration: 1s");
    line.mirror.readers.served = false;
    line.lose_liveliness();
    rig.advance(1s);
    EXPECT_EQ(line.mirror.withdrawn, !endless);
  }
}

TEST(Liveliness, AWatchedLeaseCountsSilenceAndHeedsAssertions) {
  Rig rig("", "", "watch: {lease_duration: 1s}");
  auto& line = rig.add();
  line.source.asserted_ago = 100ms;
  rig.advance(5s);
  EXPECT_EQ(lost(rig, Side::input), 0);
  line.source.asserted_ago = infinite;
  rig.advance(5s);
  EXPECT_EQ(lost(rig, Side::input), 1);
  EXPECT_EQ(rig.counters.writers_not_alive.get(), 1);
  line.write();
  EXPECT_EQ(rig.counters.writers_alive.get(), 1);
  EXPECT_EQ(lost(rig, Side::output), 0);
}

struct Owners : testing::Test {
  Rig rig{"", "ownership: shared"};
  Rig::Line& weak = rig.add("ownership: exclusive, ownership_strength: 1, deadline: 1s");
  Rig::Line& strong = rig.add("ownership: exclusive, ownership_strength: 2, deadline: 1s");

  bool weak_is_heard(int id = 0) {
    const int value = weak.write(id);
    return std::ranges::count(weak.mirror.values(), value) > 0;
  }
};

TEST_F(Owners, TheStrongestWriterOfEachInstanceIsForwarded) {
  EXPECT_TRUE(weak_is_heard());
  strong.write();
  EXPECT_FALSE(weak_is_heard());
  EXPECT_TRUE(weak_is_heard(1));
  EXPECT_EQ(rig.dropped(Drop::ownership), 1);
}

TEST_F(Owners, FailOverOnUnregisterLivelinessLossDeadlineMissAndDeparture) {
  const std::vector<std::function<void()>> endings{[&] { strong.unregister(0); }, [&] { strong.lose_liveliness(); },
                                                   [&] { rig.advance(1001ms); }, [&] { strong.leave(); }};
  for (const auto& ending : endings) {
    strong.write();
    EXPECT_FALSE(weak_is_heard());
    ending();
    EXPECT_TRUE(weak_is_heard());
  }
}

TEST_F(Owners, AChangeOfStrengthActsAtOnce) {
  strong.write();
  weak.plan.source.qos.ownership_strength = 3;
  weak.flow.update(weak.plan);
  EXPECT_TRUE(weak_is_heard());
}

TEST_F(Owners, OnlyTheOwnerDisposes) {
  strong.write();
  weak.dispose(0);
  weak.unregister(0, true);
  ASSERT_EQ(weak.mirror.written.size(), 1U);
  EXPECT_EQ(weak.mirror.written.at(0).change, (Change{false, true}));
}

TEST(TimeBasedFilter, AReliableOutputGetsTheNewestHeldSampleWhenTheIntervalEnds) {
  Rig rig("time_based_filter: 1s");
  auto& line = rig.add();
  for (const int id : {1, 1, 2, 1}) line.write(id);
  rig.advance(999ms);
  EXPECT_EQ(line.mirror.values(), (Values{1, 3}));
  EXPECT_EQ(rig.counters.queue_samples.get(), 1);
  rig.advance(1ms);
  EXPECT_EQ(line.mirror.values(), (Values{1, 3, 4}));
  EXPECT_EQ(line.mirror.flushed, 3U);
  EXPECT_EQ(rig.dropped(Drop::time_filter), 1);
}

TEST(TimeBasedFilter, ABestEffortOutputOnlyDrops) {
  Rig rig("time_based_filter: 1s", "reliability: best_effort");
  auto& line = rig.add();
  for (int i = 0; i < 5; ++i) {
    line.write();
    rig.advance(400ms);
  }
  EXPECT_EQ(line.mirror.values(), (Values{1, 4}));
}

TEST(TimeBasedFilter, AFinalValueGoesOutBeforeADisposeOrADeparture) {
  Rig rig("time_based_filter: 1h");
  auto& line = rig.add();
  for (const int id : {1, 1, 2, 2}) line.write(id);
  line.dispose(1);
  EXPECT_TRUE(line.mirror.written.back().change.disposes);
  line.leave();
  EXPECT_EQ(line.mirror.values(), (Values{1, 3, 2, 4}));
}

TEST(TimeBasedFilter, SamplesWithNoKnownKeyAreNotTakenForOneInstance) {
  Rig rig("time_based_filter: 1h");
  auto& line = rig.add();
  for (const int value : {1, 2}) {
    const SampleRef next = sample(0, value);
    next->has_key = false;
    line.send(next);
  }
  EXPECT_EQ(line.mirror.values(), (Values{1, 2}));
  EXPECT_EQ(rig.counters.instances.get(), 0);
}

TEST(DestinationOrder, BySourceTimestampDropsWhatIsOlderAcrossWriters) {
  Rig rig("destination_order: by_source_timestamp");
  auto& first = rig.add("destination_order: by_source_timestamp");
  auto& second = rig.add("destination_order: by_source_timestamp");
  first.write_at(1, 5s);
  second.write_at(1, 6s);
  second.write_at(2, 6s);
  second.write_at(1, 4s);
  EXPECT_EQ(second.mirror.values(), (Values{2, 3}));
  EXPECT_EQ(rig.dropped(Drop::out_of_order), 1);
}

TEST(ResourceLimits, MaxInstancesRejectsNewOnesUntilOneIsGone) {
  for (const bool on_input : {true, false}) {
    Rig rig(on_input ? "max_instances: 2" : "", on_input ? "" : "max_instances: 2");
    auto& line = rig.add();
    for (const int id : {1, 2, 3, 1}) line.write(id);
    line.unregister(2);
    line.write(3);
    EXPECT_EQ(line.mirror.values(), (Values{1, 2, 4, 6}));
    EXPECT_EQ(rig.rejected(Rejection::max_instances), 1);
  }
}

TEST(ResourceLimits, OnTheInputTheyBoundTheQueue) {
  Rig rig("max_samples: 3, max_samples_per_instance: 2", "", "queue: {max_sample_size: 100B}");
  auto& line = rig.add();
  line.mirror.blocked = true;
  line.write(1, 101);
  for (const int id : {1, 1, 1, 2, 3}) line.write(id);
  EXPECT_EQ(rig.rejected(Rejection::max_sample_size), 1);
  EXPECT_EQ(rig.rejected(Rejection::max_samples_per_instance), 1);
  EXPECT_EQ(rig.rejected(Rejection::max_samples), 1);
  EXPECT_EQ(rig.counters.queue_samples.get(), 3);
}

TEST(ResourceLimits, OnADurableOutputTheyBoundTheHistory) {
  Rig rig("", "durability: transient_local, history: keep_all, max_samples: 3, max_samples_per_instance: 2");
  auto& line = rig.add();
  for (const int id : {1, 1, 1, 2, 3}) line.write(id);
  EXPECT_EQ(line.mirror.values(), (Values{1, 2, 4}));
  EXPECT_EQ(rig.rejected(Rejection::max_samples_per_instance), 1);
  EXPECT_EQ(rig.rejected(Rejection::max_samples), 1);
}

TEST(ResourceLimits, AKeepLastHistoryAtItsLimitStillReplaces) {
  Rig rig("", "durability: transient_local, depth: 1, max_samples: 2, max_samples_per_instance: 1");
  auto& line = rig.add();
  for (const int id : {1, 2, 1, 3}) line.write(id);
  EXPECT_EQ(line.mirror.values(), (Values{1, 2, 3}));
}

TEST(InputHistory, ADepthKeepsOnlyTheNewestOfEachInstanceInTheQueue) {
  Rig rig("depth: 1");
  auto& line = rig.add();
  line.mirror.blocked = true;
  for (const int id : {1, 2, 1, 1}) line.write(id);
  line.mirror.blocked = false;
  line.leave();
  EXPECT_EQ(line.mirror.values(), (Values{2, 4}));
  EXPECT_EQ(rig.dropped(Drop::history), 2);
}

TEST(LatencyBudget, IsMeasuredFromTheSourceTimestamp) {
  for (const bool watched : {false, true}) {
    Rig rig("", "", watched ? "watch: {latency_budget: 20ms}" : "");
    auto& line = rig.add(watched ? "" : "latency_budget: 20ms");
    line.write_at(0, 20ms);
    line.write_at(0, 21ms);
    EXPECT_EQ(rig.counters.latency_budget_exceeded.get(), 1);
  }
}

TEST(ReaderLifecycle, PurgesInstanceStateAfterItsDelays) {
  Rig rig("autopurge_disposed_delay: 1s, autopurge_no_writer_delay: 2s");
  auto& line = rig.add();
  for (const int id : {1, 2, 3}) line.write(id);
  line.dispose(1);
  line.unregister(2);
  for (const int left : {3, 2, 1, 1}) {
    EXPECT_EQ(rig.counters.instances.get(), left);
    rig.advance(1s);
  }
}

TEST(ReaderLifecycle, ADepartedWritersInstanceIsPurgedWhileTheOthersAreSilent) {
  Rig rig("autopurge_no_writer_delay: 2s");
  rig.add();
  auto& leaver = rig.add();
  leaver.write();
  leaver.leave();
  EXPECT_EQ(rig.counters.instances.get(), 1);
  rig.advance(2s);
  EXPECT_EQ(rig.counters.instances.get(), 0);
}

TEST(Lifespan, RunsFromArrivalInTheQueueAndInTheHistory) {
  Rig rig("", "durability: transient_local, depth: 5, lifespan: 1s");
  auto& line = rig.add();
  line.write();
  line.mirror.blocked = true;
  rig.advance(500ms);
  line.write();
  line.dispose(1);
  rig.advance(500ms);
  EXPECT_TRUE(line.mirror.history().empty());
  EXPECT_EQ(rig.dropped(Drop::lifespan), 0);
  rig.advance(500ms);
  EXPECT_EQ(rig.dropped(Drop::lifespan), 1);
  line.mirror.blocked = false;
  line.leave();
  EXPECT_TRUE(line.mirror.written.back().change.disposes);
}

}  // namespace
}  // namespace qosbridge::test

// A flow's queue, and its life from start to end.
#include "tests/routes/flow/rig.h"
#include "tests/support/random_qos.h"

namespace qosbridge::test {
namespace {

void unblock(Rig::Line& line) {
  line.mirror.blocked = false;
  if (line.next_run) line.next_run = at_once;
  line.rig.settle();
}

TEST(Flow, FlushesTheMomentItsQueueIsEmptyAndThenRests) {
  Rig rig;
  auto& line = rig.add();
  line.write();
  EXPECT_EQ(line.mirror.flushed, 1U);
  const int runs = rig.runs;
  rig.advance(1h);
  EXPECT_EQ(rig.runs, runs);
}

TEST(Flow, YieldsAfterABoundedBatch) {
  Rig rig;
  auto& line = rig.add();
  for (int value = 1; value <= 1000; ++value) line.flow.inbox().offer(sample(0, value));
  EXPECT_EQ(line.flow.run(), at_once);
  EXPECT_LT(line.mirror.written.size(), 1000U);
  EXPECT_EQ(line.mirror.flushed, 0U) << "it batches while there is more";
}

TEST(Flow, ABriefTurnForwardsAFewSmallSamplesAndKeepsItsTimers) {
  Rig rig("", "", "watch: {deadline: 1s}");
  auto& line = rig.add();
  for (const int value : {1, 2}) {
    const SampleRef next = sample(0, value);
    next->arrival = rig.clock.steady;
    line.flow.inbox().offer(next);
  }
  EXPECT_EQ(line.flow.run_briefly(), rig.clock.steady + 1s + 1ns);
  EXPECT_EQ(line.mirror.flushed, 2U);
  EXPECT_EQ(rig.counters.forwarded.get(), 2);
}

TEST(Flow, ABriefTurnLeavesAloneWhateverIsLongOrMayWait) {
  using Line = Rig::Line;
  const std::map<std::string, std::function<void(Line&)>> obstacles{
      {"a large sample", [](Line& line) { line.flow.inbox().offer(sample(0, 1, {}, 20'000)); }},
      {"no room", [](Line& line) { line.mirror.blocked = true; }},
      {"a backlog", [](Line& line) { line.mirror.blocked = true, line.write(), line.mirror.blocked = false; }},
      {"an order", [](Line& line) { line.flow.stop(never); }},
      {"a loss", [](Line& line) { line.flow.inbox().source_lost(line.rig.clock.steady); }},
      {"a withdrawn mirror", [](Line& line) { line.lose_liveliness(); }},
      {"a departure", [](Line& line) { line.flow.inbox().source_left(); }}};
  for (const auto& [name, arrange] : obstacles) {
    Rig rig;
    auto& line = rig.add("lease_duration: 1s");
    arrange(line);
    line.flow.inbox().offer(sample(0, 2));
    EXPECT_EQ(line.flow.run_briefly(), at_once) << name;
    EXPECT_EQ(line.mirror.values(), Values{}) << name;
  }
  EXPECT_FALSE(Rig("", "latency_budget: 1ms").add().flow.may_run_briefly());
  EXPECT_FALSE(Rig("time_based_filter: 1ms").add().flow.may_run_briefly());
}

TEST(Flow, OverflowDropsTheOldestDataAndKeepsStateChangesInOrder) {
  Rig rig("", "", "queue: {max_bytes: 3500B}");
  auto& line = rig.add();
  line.mirror.blocked = true;
  line.write(1, 1000);
  line.dispose(1);
  for (int i = 0; i < 5; ++i) line.write(2, 1000);
  EXPECT_LE(rig.counters.queue_bytes.get(), 3500);
  unblock(line);
  EXPECT_TRUE(line.mirror.written.at(0).change.disposes);
  EXPECT_EQ(line.mirror.values(), (Values{5, 6, 7}));
  EXPECT_EQ(rig.dropped(Drop::overflow), 3);
}

TEST(Flow, EvenAFloodOfDisposesIsBoundedAndCounted) {
  Rig rig("", "", "queue: {max_bytes: 10kB}");
  auto& line = rig.add();
  line.mirror.blocked = true;
  for (int id = 0; id < 1000; ++id) line.dispose(id);
  EXPECT_LE(rig.counters.queue_bytes.get(), 20'000);
  unblock(line);
  EXPECT_EQ(rig.counters.state_changes_dropped.get() + std::ssize(line.mirror.written), 1000);
}

TEST(Flow, HoldsALosslessSourceBackAndLetsItGo) {
  Rig rig("", "", "queue: {max_bytes: 10kB}");
  auto& line = rig.add("history: keep_all");
  line.mirror.blocked = true;
  for (int i = 0; i < 4; ++i) line.write(0, 1000);
  EXPECT_FALSE(line.source.held);
  for (int i = 0; i < 20; ++i) line.write(0, 1000);
  EXPECT_TRUE(line.source.held);
  unblock(line);
  EXPECT_FALSE(line.source.held);
  EXPECT_EQ(line.mirror.values().size(), 24U);
}

TEST(Flow, CountsGapsButNotTheHolesInAHistory) {
  Rig rig;
  auto& line = rig.add("durability: transient_local");
  line.source.newest = 9;
  for (const int value : {2, 7, 9, 10, 14}) line.send(sample(0, value));
  EXPECT_EQ(rig.counters.lost.get(), 3);
}

TEST(Flow, WaitsUntilABestEffortReaderKnowsTheMirror) {
  Rig rig;
  auto& line = rig.lines.emplace_back(rig, plan_writer(rig.legs, writer(), "me").flows.at(0));
  line.mirror.readers = {.any_best_effort = true, .informed = false};
  line.write();
  rig.advance(100ms);
  EXPECT_TRUE(line.mirror.written.empty());
  line.mirror.readers.informed = true;
  rig.advance(100ms);
  EXPECT_EQ(line.mirror.values(), Values{1});
}

TEST(Flow, EndsOnceItsReadersAreServedAndOnlyThenWithAutodispose) {
  Rig rig;
  auto& line = rig.add();
  line.write();
  EXPECT_FALSE(line.mirror.announced.autodispose);
  line.mirror.readers.served = false;
  line.leave();
  rig.advance(1s);
  EXPECT_TRUE(line.next_run);
  line.mirror.readers.served = true;
  rig.advance(200ms);
  EXPECT_FALSE(line.next_run);
  EXPECT_TRUE(line.mirror.announced.autodispose);
}

TEST(Flow, AStopIsBoundedCountsWhatIsLeftAndDisposesNothing) {
  Rig rig;
  auto& line = rig.add("history: keep_all");
  line.mirror.blocked = true;
  line.write();
  line.flow.stop(rig.clock.steady + 2s);
  rig.advance(2s);
  EXPECT_FALSE(line.next_run);
  EXPECT_EQ(rig.dropped(Drop::retired), 1);
  EXPECT_FALSE(line.mirror.announced.autodispose);
}

TEST(Flow, TakesItsSourcesLastSamplesAfterDiscoveryHasReportedItGone) {
  Rig rig;
  auto& line = rig.add();
  line.flow.source_departed();
  rig.advance(100ms);
  line.write();
  rig.advance(1s);
  EXPECT_EQ(line.mirror.values(), Values{1});
  EXPECT_FALSE(line.next_run);
}

std::string some_of(Dice& dice, std::initializer_list<const char*> keys) {
  std::string chosen;
  for (const char* key : keys) chosen += dice.chance(30) ? std::string(key) + ", " : "";
  return chosen;
}

void random_step(Dice& dice, Rig& rig, Rig::Line& line, int64_t& sent) {
  const int id = dice.below(5);
  const int choice = dice.below(100);
  if (choice < 60) {
    dice.chance(20) ? line.write_at(id, dice.below(100) * 1ms) : line.write(id, dice.one_of<size_t>({0, 8, 900, 3000}));
    ++sent;
  } else if (choice < 70) {
    dice.chance(50) ? line.dispose(id) : line.unregister(id, dice.chance(50));
  } else if (choice < 85) {
    rig.advance(dice.below(40) * 1ms);
  } else if (choice < 97) {
    line.mirror.blocked ? unblock(line) : void(line.mirror.blocked = true);
  } else {
    line.lose_liveliness();
  }
}

TEST(Accounting, ReceivedIsForwardedPlusDroppedPlusRejectedPlusQueued) {
  Counters seen;
  for (unsigned seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const std::string from =
        some_of(dice, {"time_based_filter: 30ms", "max_instances: 3", "max_samples: 6", "max_samples_per_instance: 2",
                       "depth: 2", "destination_order: by_source_timestamp", "autopurge_disposed_delay: 10ms",
                       "autopurge_no_writer_delay: 50ms"});
    const std::string to = some_of(dice, {"ownership: shared", "lifespan: 50ms", "reliability: best_effort",
                                          "durability: transient_local", "max_samples: 4", "deadline: 40ms"});
    Rig rig(from, to, "queue: {" + some_of(dice, {"max_bytes: 4kB", "max_sample_size: 1kB"}) + "}");
    for (const char* strength : {"1", "2", "2"}) {
      rig.add(
          "ownership: exclusive, destination_order: by_source_timestamp, deadline: 60ms, depth: 2, "
          "ownership_strength: " +
          std::string(strength));
    }
    const Counters& c = rig.counters;
    int64_t sent = 0;
    const auto check = [&] {
      int64_t written = 0;
      for (const auto& line : rig.lines) written += std::ssize(line.mirror.values());
      ASSERT_EQ(c.received.get(), sent);
      ASSERT_EQ(c.forwarded.get(), written);
      ASSERT_EQ(sent, written + c.dropped.total() + c.rejected.total() + c.queue_samples.get());
    };
    for (int step = 0; step < 150 && !HasFailure(); ++step) {
      random_step(dice, rig, *std::next(rig.lines.begin(), dice.below(3)), sent);
      check();
    }
    for (auto& line : rig.lines) line.leave();
    rig.advance(1min);
    check();
    ASSERT_EQ(c.queue_samples.get() | c.queue_bytes.get() | c.writers_alive.get() | c.writers_not_alive.get(), 0);
    for (size_t i = 0; i < drop_names.size(); ++i) seen.dropped.values.at(i).add(c.dropped.values.at(i).get());
    for (size_t i = 0; i < rejection_names.size(); ++i) seen.rejected.values.at(i).add(c.rejected.values.at(i).get());
  }
  for (const Drop reason : {Drop::overflow, Drop::lifespan, Drop::time_filter, Drop::ownership, Drop::out_of_order,
                            Drop::history, Drop::retired}) {
    EXPECT_GT(seen.dropped[reason].get(), 0) << drop_names.at(static_cast<size_t>(reason));
  }
  for (const auto& count : seen.rejected.values) EXPECT_GT(count.get(), 0);
}

}  // namespace
}  // namespace qosbridge::test

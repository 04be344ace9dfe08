// What flows share: an output's bandwidth, and the budget of all queues.
#include "tests/routes/flow/rig.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

const char* const never_thinned = "queue: {max_age: infinite}";

/// Each takes `bytes` of the bandwidth.
void fill(Rig::Line& line, int samples, size_t bytes) {
  line.mirror.blocked = true;
  for (int i = 0; i < samples; ++i) line.write(0, bytes - Bandwidth::header_bytes);
  line.mirror.blocked = false;
  line.next_run = at_once;
}

double count(const Rig::Line& line) { return static_cast<double>(line.mirror.written.size()); }

TEST(Bandwidth, IsSharedEvenlyByBytes) {
  Rig rig("", "", never_thinned);
  rig.bandwidth = std::make_unique<Bandwidth>(100'000);
  auto& small = rig.add();
  auto& large = rig.add();
  small.mirror.blocked = large.mirror.blocked = true;
  fill(small, 20'000, 100);
  fill(large, 1000, 5000);
  rig.advance(10s);
  EXPECT_NEAR(count(small), 5000, 100);
  EXPECT_NEAR(count(large), 100, 2);
  EXPECT_EQ(large.mirror.flushed, large.mirror.written.size());
}

TEST(Bandwidth, GoesToTheHigherPriorityFirst) {
  Rig rig("", "", never_thinned);
  rig.bandwidth = std::make_unique<Bandwidth>(100'000);
  auto& bulk = rig.add();
  auto& urgent = rig.add("transport_priority: 1");
  fill(bulk, 1000, 1000);
  rig.advance(1s);
  const double before = count(bulk);
  fill(urgent, 200, 1000);
  rig.advance(1900ms);
  EXPECT_EQ(count(bulk), before);
  rig.advance(1100ms);
  EXPECT_EQ(count(urgent), 200);
  EXPECT_NEAR(count(bulk), 200, 4);
}

TEST(Bandwidth, AFlowWhoseReaderStallsLeavesItsShareToTheOthers) {
  Rig rig("", "", never_thinned);
  rig.bandwidth = std::make_unique<Bandwidth>(100'000);
  auto& stalled = rig.add("transport_priority: 1");
  auto& other = rig.add();
  fill(other, 1000, 1000);
  fill(stalled, 1000, 1000);
  rig.advance(1s);
  stalled.mirror.blocked = true;
  const double before = count(other);
  rig.advance(1s);
  EXPECT_NEAR(count(other) - before, 100, 3);
}

TEST(Bandwidth, AnIdleOutputSavesNothingUpAndSleeps) {
  Rig rig("", "", never_thinned);
  rig.bandwidth = std::make_unique<Bandwidth>(100'000);
  auto& line = rig.add();
  line.write();
  rig.advance(1s);
  const int runs = rig.runs;
  rig.advance(1h);
  EXPECT_EQ(rig.runs, runs);
  fill(line, 1000, 1000);
  rig.advance(1s);
  EXPECT_NEAR(count(line), 100, 5);
}

TEST(QueueBudget, StalledQueuesShareItAndAHealthyFlowLosesNothing) {
  Rig rig;
  rig.budget.set_limit(4'000'000);
  for (int stalled = 0; stalled < 5; ++stalled) {
    auto& line = rig.add();
    line.mirror.blocked = true;
    for (int i = 0; i < 1000; ++i) line.write(0, 10'000);
    EXPECT_LE(rig.counters.queue_bytes.get(), 4'100'000);
  }
  auto& healthy = rig.add();
  for (int i = 0; i < 10; ++i) healthy.write(0, 1'000'000);
  EXPECT_EQ(count(healthy), 10);
  EXPECT_EQ(rig.counters.received.get(), 10 + rig.dropped(Drop::overflow) + rig.counters.queue_samples.get());
}

TEST(QueueBudget, AKeepAllSourceIsHeldBackBeforeItIsSpent) {
  Rig rig;
  rig.budget.set_limit(4'000'000);
  auto& line = rig.add("history: keep_all");
  line.mirror.blocked = true;
  for (int i = 0; i < 1000 && !line.source.held; ++i) line.write(0, 10'000);
  EXPECT_TRUE(line.source.held);
  EXPECT_EQ(rig.dropped(Drop::overflow), 0);
}

}  // namespace
}  // namespace qosbridge::test

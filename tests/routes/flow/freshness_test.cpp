// `queue.max_age`, and what else keeps a keep-last stream from growing old.
#include <set>

#include "routes/flow/send_window.h"
#include "tests/routes/flow/rig.h"

namespace qosbridge::test {
namespace {

/// Writes to each of these instances in turn, 10 ms apart.
void stream(Rig::Line& line, int samples, int instances = 1, size_t size = 8) {
  for (int i = 0; i < samples; ++i) {
    line.write(i % instances, size);
    line.rig.advance(10ms);
  }
}

void open(Rig::Line& line) {
  line.mirror.blocked = false;
  line.next_run = at_once;
  line.rig.settle();
}

TEST(Freshness, WhatHasWaitedLessIsKeptWhole) {
  Rig rig;
  auto& line = rig.add();
  line.mirror.blocked = true;
  stream(line, 24);
  open(line);
  EXPECT_EQ(line.mirror.values().size(), 24U);
  EXPECT_FALSE(line.flow.shortfall(rig.clock.steady));
}

TEST(Freshness, ThenEachInstanceKeepsItsDepthAndItsDispose) {
  Rig rig;
  auto& line = rig.add("depth: 2");
  line.mirror.blocked = true;
  line.mirror.slowest = guid(9);
  line.write(5);
  line.dispose(5);
  stream(line, 100, 2);
  open(line);
  EXPECT_EQ(line.mirror.values(), (Values{1, 99, 100, 101, 102}));
  EXPECT_TRUE(line.mirror.written.at(1).change.disposes);
  EXPECT_EQ(rig.dropped(Drop::history), 96);
  EXPECT_TRUE(line.flow.shortfall(rig.clock.steady).value().reader == guid(9));
  EXPECT_FALSE(line.flow.shortfall(rig.clock.steady + 4s));
}

TEST(Freshness, SomeFlowsAreNeverThinned) {
  const std::vector<std::array<std::string, 4>> cases{{"", "", "", "history: keep_all"},
                                                      {"history: keep_all", "", "", ""},
                                                      {"", "history: keep_all", "", ""},
                                                      {"", "", "queue: {max_age: infinite}", ""},
                                                      {"", "", "queue: {overflow: block}", ""}};
  for (const auto& [from, to, route, source] : cases) {
    Rig rig(from, to, route);
    auto& line = rig.add(source);
    line.mirror.blocked = true;
    stream(line, 100);
    open(line);
    EXPECT_EQ(line.mirror.values().size(), 100U) << from << to << route << source;
  }
}

TEST(Freshness, SamplesOfNoKnownInstanceAndTheSourcesHistoryStay) {
  Rig rig;
  auto& line = rig.add("durability: transient_local");
  line.mirror.blocked = true;
  line.source.newest = 3;
  stream(line, 5);
  for (int i = 0; i < 2; ++i) {
    const SampleRef unknown = sample(0, ++line.last_value);
    unknown->has_key = false;
    line.send(unknown);
  }
  rig.advance(1s);
  open(line);
  EXPECT_EQ(line.mirror.values(), (Values{1, 2, 3, 5, 6, 7}));
}

TEST(Freshness, UnderACapNoInstanceStarvesNothingGrowsOldAndTheCountsAddUp) {
  for (int instances = 1; instances <= 12; ++instances) {
    Rig rig;
    // One sample in four fits.
    rig.bandwidth = std::make_unique<Bandwidth>(25 * (1000 + Bandwidth::header_bytes));
    auto& line = rig.add();
    stream(line, 300, instances, 1000);
    line.mirror.written.clear();
    stream(line, 300, instances, 1000);
    std::set<KeyHash> served;
    for (const auto& outgoing : line.mirror.written) served.insert(outgoing.sample->key);
    EXPECT_EQ(std::ssize(served), instances);
    EXPECT_GT(line.mirror.values().back(), 600 - 5 * instances - 5) << instances;
    EXPECT_EQ(line.flow.shortfall(rig.clock.steady).value().cause, Shortfall::Cause::bandwidth);
    EXPECT_EQ(rig.counters.forwarded.get() + rig.dropped(Drop::history) + rig.counters.queue_samples.get(), 600);
  }
}

TEST(Freshness, AReaderThatLagsIsSparedWhatIsOldAndReplaced) {
  Rig rig;
  History history(history_limits(rig.add().plan), rig.counters);
  const TimePoint start = rig.clock.steady;
  for (int value = 1; value <= 6; ++value) {
    const SampleRef next = sample(value == 2 ? 1 : 0, value);
    next->arrival = start + value * 1s;
    history.insert(static_cast<uint64_t>(value), {next, {}, {}});
  }
  history.skip_stale(3, start + 6s);
  EXPECT_EQ(history.first(), 2U) << "the last of its instance";
  EXPECT_EQ(history.next_after(2), 4U) << "no reader has it yet";
  EXPECT_EQ(rig.counters.evicted[Eviction::slow_reader].get(), 2);
}

constexpr size_t least_window = 512 << 10;

/// The window after 20 s in which a link carries all that it is given.
size_t window_on(double bytes_per_second, Duration round_trip, size_t sample_size) {
  FakeClock clock;
  SendWindow window(least_window, size_t{16} << 20U);
  std::deque<TimePoint> acknowledgements;
  const auto sending =
      std::chrono::ceil<Duration>(std::chrono::duration<double>(static_cast<double>(sample_size) / bytes_per_second));
  TimePoint link_is_free = clock.steady;
  for (const TimePoint end = clock.steady + 20s; clock.steady < end;) {
    while (acknowledgements.size() * sample_size < window.size()) {
      window.wrote(sample_size, clock);
      link_is_free = std::max(link_is_free, clock.steady) + sending;
      acknowledgements.push_back(link_is_free + round_trip);
    }
    clock.steady = acknowledgements.front();
    acknowledgements.pop_front();
    window.acknowledged(acknowledgements.size() * sample_size, clock.steady);
  }
  return window.size();
}

TEST(SendWindow, GrowsForALongLinkAndForLargeSamplesOnAFastOneOnly) {
  EXPECT_EQ(window_on(1e8, 200us, 64'000), least_window);
  EXPECT_EQ(window_on(1e6, 10ms, 100'000), least_window);
  EXPECT_EQ(window_on(1e6, 10ms, 4'000'000), least_window);
  EXPECT_NEAR(static_cast<double>(window_on(12e6, 100ms, 10'000)), 1.8e6, 0.2e6);
  EXPECT_EQ(window_on(1e8, 1ms, 4'000'000), 16'000'000U);
}

TEST(LagNotice, AlwaysCoversTheOldestSampleAndChangesSeldom) {
  Rig rig("", "", "failover: at_least_once");
  auto& line = rig.add("history: keep_all");
  stream(line, 100);
  EXPECT_EQ(line.mirror.lag, Duration());
  line.mirror.blocked = true;
  line.write();
  std::set<Duration> announced;
  for (Duration waited{}; waited < 60s; waited += 30ms, rig.advance(30ms)) {
    ASSERT_GE(line.mirror.lag + replay_margin, waited);
    announced.insert(line.mirror.lag);
  }
  EXPECT_LT(announced.size(), 40U);
  open(line);
  rig.advance(1s);
  EXPECT_EQ(line.mirror.lag, Duration());
}

}  // namespace
}  // namespace qosbridge::test

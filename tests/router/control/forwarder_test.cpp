#include "router/control/forwarder.h"

#include <algorithm>
#include <future>

#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

TEST(Forwarder, ServesHigherPrioritiesFirstYetStarvesNone) {
  Forwarder forwarder;
  std::promise<void> all_are_ready;
  std::promise<void> done;
  std::string order;
  const auto gate = [ready = all_are_ready.get_future().share()]() -> std::optional<TimePoint> {
    ready.wait();
    return std::nullopt;
  };
  forwarder.start(Forwarder::make_task(), {gate, [] { return 99; }, [] {}});
  const auto busy = [&](char name) {
    return [&order, name]() -> std::optional<TimePoint> {
      order += name;
      return order.size() < 80 ? std::optional(at_once) : std::nullopt;
    };
  };
  forwarder.start(Forwarder::make_task(), {busy('l'), [] { return 0; }, [] {}});
  forwarder.start(Forwarder::make_task(), {busy('H'), [] { return 5; }, [&] { done.set_value(); }});
  all_are_ready.set_value();
  done.get_future().wait();
  forwarder.halt();
  EXPECT_TRUE(order.starts_with("HHH")) << order;
  EXPECT_NEAR(static_cast<double>(std::ranges::count(order, 'l')), 10, 2) << order;
}

/// Notes whether any two of its turns overlap, and which thread has had the last.
class Turns {
 public:
  Turns(Forwarder& forwarder, TimePoint after_brief_turn) : wake(forwarder.waker(task_)) {
    forwarder.start(task_, {[this] { return take(whole), std::optional(never); }, [] { return 0; }, [] {},
                            [this, after_brief_turn] { return take(brief), after_brief_turn; }});
  }

  /// Wakes it as a receive thread would, until the forwarder has been found asleep.
  void until_brief(Forwarder::StandIn& stand_in) const {
    for (const int before = brief; brief == before; std::this_thread::sleep_for(1ms)) {
      wake();
      stand_in.settle(true);
    }
  }

 private:
  const std::shared_ptr<Forwarder::Task> task_ = Forwarder::make_task();
  std::atomic<bool> is_running_{false};

  void take(std::atomic<int>& count) {
    if (is_running_.exchange(true)) has_overlapped = true;
    seen = offered.load();
    std::this_thread::yield();
    ++count;
    is_running_ = false;
  }

 public:
  const Wake wake;
  std::atomic<int> whole{0};
  std::atomic<int> brief{0};
  std::atomic<int> offered{0};
  std::atomic<int> seen{0};
  std::atomic<bool> has_overlapped{false};
};

/// The test's time limit ends a wait that is in vain.
void await(const std::function<bool()>& condition) {
  while (!condition()) std::this_thread::yield();
}

TEST(StandIn, TakesTheTurnOfASleepingForwarderUnlessItHasNoTime) {
  Forwarder forwarder;
  Turns turns(forwarder, never);
  Forwarder::StandIn stand_in;
  turns.until_brief(stand_in);
  const int whole = turns.whole;
  const int brief = turns.brief;
  turns.wake();
  stand_in.settle(false);
  await([&] { return turns.whole > whole; });
  EXPECT_EQ(turns.brief, brief);
  forwarder.halt();
}

TEST(StandIn, LeavesTheRestAndTheTimersToTheForwarder) {
  for (const TimePoint next : {at_once, steady_now()}) {
    Forwarder forwarder;
    Turns turns(forwarder, next);
    Forwarder::StandIn stand_in;
    turns.until_brief(stand_in);
    turns.offered = 1;
    turns.until_brief(stand_in);
    // One at the start, and one after each brief turn.
    await([&] { return turns.whole >= 3; });
    EXPECT_EQ(turns.seen, 1);
    forwarder.halt();
  }
}

TEST(StandIn, SeveralNeverRunATaskAtOnceAndLoseNoWakeUp) {
  Forwarder forwarder;
  Turns turns(forwarder, never);
  const auto receive = [&](int flood_every) {
    Forwarder::StandIn stand_in;
    for (int i = 1; i <= 1000; ++i) {
      const int offered = ++turns.offered;
      turns.wake();
      stand_in.settle(i % flood_every != 0);
      await([&] { return turns.seen >= offered; });
    }
  };
  std::thread other(receive, 7);
  receive(50);
  other.join();
  forwarder.halt();
  EXPECT_FALSE(turns.has_overlapped);
}

TEST(Heartbeat, OnlyALongStepCountsAsStuck) {
  StallDetector stall_detector;
  const TimePoint start(1h);
  EXPECT_FALSE(stall_detector.is_stuck(start + 1h));
  stall_detector.working(start);
  EXPECT_FALSE(stall_detector.is_stuck(start + 1s));
  EXPECT_TRUE(stall_detector.is_stuck(start + 11s));
}

}  // namespace
}  // namespace qosbridge::test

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

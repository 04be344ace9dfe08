#include "router/forwarder.h"

#include <algorithm>
#include <future>

#include "router/cyclone/settings.h"
#include "router/repeats.h"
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
  Heartbeat heartbeat;
  const TimePoint start(1h);
  EXPECT_FALSE(heartbeat.is_stuck(start + 1h));
  heartbeat.working(start);
  EXPECT_FALSE(heartbeat.is_stuck(start + 1s));
  EXPECT_TRUE(heartbeat.is_stuck(start + 11s));
}

TEST(Repeats, FoldIntoOneLineAndACountForEachWindow) {
  Repeats repeats;
  const TimePoint start(1h);
  EXPECT_TRUE(repeats.admit(LogLevel::error, "a", "a 1", start));
  EXPECT_EQ(repeats.next_due(), never);
  EXPECT_FALSE(repeats.admit(LogLevel::error, "a", "a 2", start + 1s));
  EXPECT_FALSE(repeats.admit(LogLevel::error, "a", "a 3", start + 2s));
  EXPECT_TRUE(repeats.admit(LogLevel::error, "b", "b", start + 2s));
  EXPECT_TRUE(repeats.take_due(start + 4s).empty());
  EXPECT_EQ(repeats.take_due(repeats.next_due()).at(0).text, "a 3 (repeated 2 times)");
  EXPECT_TRUE(repeats.admit(LogLevel::error, "a", "a 4", start + 1min));
}

TEST(Settings, ADomainsOwnInterfacesReplaceTheEnvironments) {
  const std::string uri =
      R"(<CycloneDDS><Domain><General><Interfaces><NetworkInterface name="eth9"/></Interfaces></General>)"
      R"(<Discovery><Tag>kept</Tag><Peers><Peer address="far.example.org"/></Peers></Discovery></Domain></CycloneDDS>)";
  const auto settings = [&](const std::string& keys) {
    return cyclone::domain_settings(config_of("routes: []\ndomains: {0: {" + keys + "}}").domains.at(0), uri);
  };
  EXPECT_CONTAINS(settings(""), "eth9");
  EXPECT_LACKS(settings("interfaces: eth0"), "eth9");
  EXPECT_CONTAINS(settings("interfaces: eth0"), "far.example.org");
  EXPECT_LACKS(settings("localhost_only: true"), "far.example.org");
  EXPECT_CONTAINS(settings("localhost_only: true"), "kept");
  EXPECT_CONTAINS(settings(R"(peers: 'a"/><x')"), "a&quot;/>&lt;x");
}

}  // namespace
}  // namespace qosbridge::test

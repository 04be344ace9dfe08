// Links that are reset, cut and moved.
#include <csignal>
#include <random>
#include <thread>

#include "config/model/environment.h"
#include "tests/system/support/sites.h"
#include "tests/system/support/stream.h"

namespace qosbridge::test {
namespace {

using Healing = Fleet;

TEST_P(Healing, AResetAtEitherEndLosesNothing) {
  const auto hub = start<Site>(1, keys("hub", listens));
  const auto site = start<Site>(0, keys("site", calls));
  Feed up(site->application, hub->application, "Up");
  Feed down(hub->application, site->application, "Down");
  for (const size_t host : {0U, 1U, 0U}) {
    const double connects = site->router.metric("link_connects_total");
    hosts[host].reset_connections();
    for (Feed* feed : {&up, &down}) EXPECT_TRUE(feed->flows());
    site->router.await_at_least("link_connects_total", connects + 1);
  }
  for (Feed* feed : {&up, &down}) feed->expect_all_once();
}

TEST_P(Healing, ACutOfSevenSecondsIsNamedAndLosesNothing) {
  const auto hub = start<Site>(1, keys("hub", listens));
  const auto site = start<Site>(0, keys("site", calls));
  Feed up(site->application, hub->application, "Up");
  Feed down(hub->application, site->application, "Down");
  const auto ends = std::chrono::steady_clock::now() + 7s;
  for (const auto& host : hosts) host.lose(100);
  for (Feed* feed : {&up, &down}) EXPECT_FALSE(feed->flows(100ms));
  site->router.await("link_up", 0, {R"(domain="wan",peer="10.1.0.2:7500")"});
  hub->router.await("link_up", 0, {GetParam() == "tls" ? R"(peer="site")" : R"(peer="10.1.0.1")"});
  EXPECT_CONTAINS(site->router.status(), "the link to '10.1.0.2:7500' is down");
  std::this_thread::sleep_until(ends);
  for (const auto& host : hosts) host.lose(0);
  // With no further write to prompt it.
  for (Feed* feed : {&up, &down}) feed->expect_all_once();
  for (const auto* end : {hub.get(), site.get()}) EXPECT_LACKS(end->router.status(), "is down");
}

TEST_P(Healing, ACutJustShortOfTheLeaseLosesNothing) {
  const auto hub = start<Site>(1, keys("hub", listens) + ", lease_duration: 4s");
  const auto site = start<Site>(0, keys("site", calls) + ", lease_duration: 4s");
  Feed up(site->application, hub->application);
  const auto ends = std::chrono::steady_clock::now() + 3800ms;
  hosts[1].lose(100);
  EXPECT_FALSE(up.flows(100ms));
  std::this_thread::sleep_until(ends);
  hosts[1].lose(0);
  up.expect_all_once();
}

TEST_P(Healing, AFrozenPeerIsNoticed) {
  const auto hub = start<Site>(1, keys("hub", listens));
  const auto site = start<Site>(0, keys("site", calls));
  Feed up(site->application, hub->application);
  hub->router.process().signal(SIGSTOP);
  site->router.await("link_up", 0);
  hub->router.process().signal(SIGCONT);
  EXPECT_TRUE(up.flows());
}

TEST_P(Healing, ANameIsResolvedAtEachAttemptToEitherKindOfAddress) {
  const HostNames names;
  const auto hub = start<Site>(1, keys("hub", listens));
  const auto site = start<Site>(0, keys("site", "peers: ['hub.test:7500']"));
  site->router.await_log("cannot resolve 'hub.test'");
  EXPECT_CONTAINS(site->router.status(), "cannot resolve 'hub.test'");
  names.set("hub.test", "10.1.0.2");
  Feed up(site->application, hub->application);
  names.set("hub.test", "fd00:1::2");
  hosts[1].shell("ip -4 address flush dev net1");
  EXPECT_TRUE(up.flows());
  up.expect_all_once();
  EXPECT_CONTAINS(site->router.status(), R"("address":"fd00:1::2")");
  // The caller has moved, and is not missing.
  EXPECT_TRUE(eventually([&] { return !contains(hub->router.status(), "is down"); }));
}

TEST_P(Healing, TwoRoutersMayCallEachOther) {
  const auto hub = start<Site>(1, keys("hub", listens) + ", peers: ['10.1.0.1:7500']");
  const auto site = start<Site>(0, keys("site", calls) + ", " + listens);
  Feed up(site->application, hub->application);
  hub->router.await("link_up", 2);
  hosts[0].reset_connections();
  EXPECT_TRUE(up.flows());
  up.expect_all_once();
}

/// QOSBRIDGE_LINK_ROUNDS makes it longer, and holds it to the 3 s of a machine that has nothing else to do.
TEST_P(Healing, DataFlowsAgainAfterEachOfASeededRunOfFaultsAndNothingIsRepeated) {
  const auto rounds = process_environment("QOSBRIDGE_LINK_ROUNDS");
  std::mt19937 random(GetParam() == "tcp" ? 2 : 3);
  const HostNames names;
  names.set("hub.test", "10.1.0.2");
  const auto hub = start<Site>(1, keys("hub", listens) + ", lease_duration: 5s");
  const auto site = start<Site>(0, keys("site", "peers: ['hub.test:7500']") + ", lease_duration: 7s");
  // A writer that keeps all would be held back, and with it this test.
  Feed up(site->application, hub->application, "Up", "depth: 100");
  Feed down(hub->application, site->application, "Down", "depth: 100");
  std::array<Stream, 2> streams{Stream(*up.writer), Stream(*down.writer)};
  Duration longest{};
  for (int round = 0; round < std::stoi(rounds.value_or("5")); ++round) {
    const auto fault = random() % 4;
    const size_t host = random() % 2;
    const Duration cut = std::chrono::milliseconds(fault < 2 ? random() % 15'001 : 0);
    SCOPED_TRACE(fmt::format("round {}: fault {} at host {}, for {} ms", round, fault, host, cut / 1ms));
    if (fault == 2) {
      hosts[host].reset_connections();
    } else if (fault == 3) {
      const std::string address = fmt::format("10.1.0.{}", 3 + round % 250);
      if (host == 1) names.set("hub.test", address);
      hosts[host].readdress(1, address);
    } else {
      // One way, or both.
      for (const size_t end : {host, fault == 0 ? host : 1 - host}) hosts[end].lose(100);
      std::this_thread::sleep_for(cut);
      for (const auto& end : hosts) end.lose(0);
    }
    const auto returned = std::chrono::steady_clock::now();
    const std::array marks{streams[0].written(), streams[1].written()};
    ASSERT_TRUE(eventually([&] {
      return up.reader->samples().back().value > marks[0] && down.reader->samples().back().value > marks[1];
    }));
    const Duration took = std::chrono::steady_clock::now() - returned;
    EXPECT_LT(took, rounds ? 3s : 10s);
    longest = std::max(longest, took);
  }
  fmt::print("The longest wait was {} ms.\n", longest / 1ms);
  for (const Feed* feed : {&up, &down}) {
    const Values values = feed->values();
    EXPECT_TRUE(std::ranges::adjacent_find(values, std::greater_equal()) == values.end());
  }
}

INSTANTIATE_TEST_SUITE_P(, Healing, testing::Values("tcp", "tls"), parameter_name);

}  // namespace

}  // namespace qosbridge::test

// What crosses a link, and what one slow way out does to the others.
#include <csignal>
#include <list>
#include <random>

#include "config/model/environment.h"
#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

using Hub = Fleet;

TEST_P(Hub, ASlowSiteAndAFrozenOneHoldUpNoOther) {
  const auto hub = start<Site>(1, keys("hub", listens));
  const auto fast = start<Site>(0, keys("fast", calls));
  const auto slow = start<Site>(2, keys("slow", calls_from_the_right));
  const auto frozen = start<Router>(0, fmt::format("domains: {{5: {{interfaces: lo}}, wan: {{id: 9, {}}}}}\n"
                                                   "routes: {{name: r, topics: T, from: wan, to: 5}}",
                                                   keys("frozen", calls)));
  Feed feed(hub->application, fast->application, "T", "depth: 200");
  const auto slow_reader = slow->application.reader();
  hub->router.await("readers", 3);
  EXPECT_TRUE(eventually([&] { return feed.writer->write(0, 0), !slow_reader->samples().empty(); }));
  hosts[1].slow_down(2, "2mbit");
  frozen->process().signal(SIGSTOP);
  // The slow link needs 40 s for these.
  while (feed.written < 200) {
    feed.writer->write(0, ++feed.written, Bytes(50'000));
    feed.reader->await_value(feed.written);
  }
  EXPECT_LT(slow_reader->values().back(), 150);
  // Each peer's queue takes 8 MiB of data, and the rest of a sample that has begun.
  for (const char* peer : GetParam() == "tls" ? std::array{"slow", "frozen"} : std::array{"10.2.0.2", "10.1.0.1"}) {
    const double queued = hub->router.metric("link_queue_bytes", {peer});
    EXPECT_TRUE(queued >= 0 && queued < 9e6) << peer << ": " << queued;
  }
  EXPECT_GT(hub->router.metric("link_dropped_messages_total"), 0);
  // What was dropped is repaired.
  hosts[1].slow_down(2, "1gbit");
  Values values = slow_reader->await_value(200);
  std::erase(values, 0);
  EXPECT_EQ(values, range(1, 200));
  frozen->kill();
}

TEST_P(Hub, ALargeBestEffortSampleCrossesASlowLinkWhole) {
  const auto hub = start<Site>(1, keys("hub", listens), "qos: {reliability: best_effort}");
  const auto site = start<Site>(0, keys("site", calls), "qos: {reliability: reliable}");
  Feed feed(hub->application, site->application);
  hosts[1].slow_down(1, "8mbit");
  while (feed.written < 3) feed.writer->write(0, ++feed.written, pattern(700'000));
  feed.expect_all_once();
  EXPECT_EQ(hub->router.metric("link_dropped_messages_total"), 0);
}

TEST_P(Hub, CompressesOnlyWhereBothEndsOfferItAndItHelps) {
  const std::string zstd = ", compression: zstd";
  const auto hub = start<Site>(1, keys("hub", listens));
  const auto site = start<Site>(0, keys("site", calls) + zstd);
  Feed feed(site->application, hub->application);
  const auto bytes_for = [&](const Bytes& blob, double at_least) {
    const double before = site->router.metric("link_sent_bytes_total");
    feed.writer->write(0, ++feed.written, blob);
    feed.reader->await_value(feed.written);
    EXPECT_TRUE(feed.reader->samples().back().blob == blob);
    // Bytes are counted after they are sent, and so may arrive first.
    site->router.await_at_least("link_sent_bytes_total", before + at_least);
    return site->router.metric("link_sent_bytes_total") - before;
  };
  bytes_for(Bytes(300'000), 300'001);

  ASSERT_TRUE(hub->router.reload(Site::file(keys("hub", listens) + zstd)));
  EXPECT_TRUE(eventually([&] { return contains(site->router.status(), R"("compressed":true)"); }));
  EXPECT_LT(bytes_for(Bytes(300'000), 1), 60'000);
  Bytes noise(300'000);
  std::ranges::generate(noise, std::independent_bits_engine<std::mt19937, 8, unsigned>());
  bytes_for(noise, 300'001);
}

TEST_P(Hub, AReloadOfThePeersLeavesTheOthersConnected) {
  const auto left = start<Site>(0, keys("left", listens));
  const auto right = start<Site>(2, keys("right", listens));
  const auto hub = start<Site>(1, keys("hub", "peers: ['10.1.0.1:7500']"));
  Feed first(hub->application, left->application, "Left");
  ASSERT_TRUE(hub->router.reload(Site::file(keys("hub", "peers: ['10.1.0.1:7500', '[fd00:2::2]:7500']"))));
  const Feed second(hub->application, right->application, "Right");
  ASSERT_TRUE(hub->router.reload(Site::file(keys("hub", "peers: ['10.1.0.1:7500']"))));
  right->router.await("link_up", 0);
  EXPECT_EQ(hub->router.metric("link_up", {"fd00"}), -1);
  EXPECT_TRUE(first.flows());
  first.expect_all_once();
  EXPECT_EQ(std::ranges::count(first.reader->samples(), first.reader->samples().front().writer, &Received::writer),
            first.reader->samples().size());
}

/// QOSBRIDGE_RELEASED names a program of an earlier release.
TEST_P(Hub, AnEarlierReleaseCallsAndIsCalled) {
  const auto released = process_environment("QOSBRIDGE_RELEASED");
  if (!released) GTEST_SKIP() << "QOSBRIDGE_RELEASED is not set";
  for (const bool it_listens : {false, true}) {
    const Folder folder;
    const std::string file = folder.write("routes.yaml", Site::file(keys("old", it_listens ? listens : calls)));
    const auto old = start<Process>(it_listens ? 1 : 0, Names{*released, "run", file});
    const auto far = start<Cyclone>(it_listens ? 1 : 0, 0, Site::on_loopback);
    const auto site =
        start<Site>(it_listens ? 0 : 1, keys("new", it_listens ? calls : listens) + ", compression: zstd");
    Feed there(site->application, *far, "There");
    Feed back(*far, site->application, "Back");
    for (Feed* feed : {&there, &back}) {
      while (feed->written < 20) feed->writer->write(0, ++feed->written, Bytes(100'000));
      feed->expect_all_once();
    }
    EXPECT_LACKS(old->errors(), "malformed");
  }
}

INSTANTIATE_TEST_SUITE_P(, Hub, testing::Values("tcp", "tls"), parameter_name);

std::string plain_tcp(int port, const std::string& peers) {
  return fmt::format(
      "<General><Transport>tcp</Transport></General><TCP><Port>{}</Port></TCP>"
      "<Discovery><ParticipantIndex>none</ParticipantIndex>{}</Discovery>",
      port, peers);
}

TEST_F(Hosts, APlainCycloneApplicationCallsAndIsCalledOverTcp) {
  const auto hub = start<Site>(1, "transport: tcp, listen_port: 7500, peers: ['10.2.0.2:7600'], compression: zstd");
  const auto caller = start<Cyclone>(0, 9, plain_tcp(-1, R"(<Peers><Peer address="10.1.0.2:7500"/></Peers>)"));
  auto called = start<Cyclone>(2, 9, plain_tcp(7600, ""));
  for (Cyclone* far : {caller.get(), called.get()}) {
    Feed there(hub->application, *far, "There");
    Feed back(*far, hub->application, "Back");
    for (Feed* feed : {&there, &back}) {
      while (feed->written < 5) feed->writer->write(0, ++feed->written, Bytes(100'000));
      feed->expect_all_once();
    }
  }
  // It ends by calling its own port.
  hosts[2].on([&] { called.reset(); });
}

TEST_F(Hosts, AFullUdpInterfaceHoldsUpNoOtherTopic) {
  const auto router = start<Router>(0, R"(
domains: {0: {interfaces: [lo]}, 1: {interfaces: [lo]}, 2: {interfaces: [net1]}}
routes:
  - {name: large, topics: Large, from: 0, to: {domain: 2, qos: {reliability: best_effort}}}
  - {name: small, topics: 'Small*', from: 0, to: 1})");
  const auto near = start<Cyclone>(0, 0, Site::on_loopback);
  const auto beside = start<Cyclone>(0, 1, Site::on_loopback);
  const auto far =
      start<Cyclone>(1, 2, R"(<General><Interfaces><NetworkInterface name="net1"/></Interfaces></General>)");
  const auto writer = near->writer({keep_all, "Large"});
  const auto reader = far->reader({"reliability: best_effort", "Large"});
  connect(*writer, *router, *reader);
  // One on each forwarder.
  std::list<Feed> small;
  for (int i = 0; i < 4; ++i) small.emplace_back(*near, *beside, fmt::format("Small{}", i));
  hosts[0].slow_down(1, "2mbit");
  // The interface needs 40 s for these.
  for (const int value : range(1, 20)) writer->write(0, value, Bytes(500'000));
  for (int value = 1; value <= 50; ++value) {
    for (Feed& feed : small) feed.writer->write(0, value);
    for (Feed& feed : small) feed.reader->await_value(value);
  }
  EXPECT_GT(router->metric("queue_samples", {"Large"}), 0);
  reader->await_samples(1);
  EXPECT_EQ(router->metric("udp_dropped_messages_total"), 0);
}

class Dscp : public Hosts, public testing::WithParamInterface<std::string> {
 protected:
  /// Of the large packets that the second host has had.
  void count_marked(int dscp) const {
    hosts[1].shell(fmt::format(
        "nft 'flush ruleset; add table inet t; add chain inet t c {{ type filter hook input priority 0; }}; "
        "add rule inet t c iifname net1 meta length > 1000 {} dscp {} counter'",
        GetParam() == "udp6" ? "ip6" : "ip", dscp));
  }
};

TEST_P(Dscp, MarksAnOutputsPacketsAndItsRepairs) {
  const bool is_tcp = GetParam() == "tcp";
  const std::string wan = fmt::format("transport: {}, {}", GetParam(),
                                      is_tcp ? "listen_port: 7500, peers: '10.1.0.2:7500'" : "interfaces: net1");
  const auto router = start<Router>(0, fmt::format(R"(
domains: {{0: {{interfaces: [lo]}}, wan: {{id: 9, {}}}}}
routes:
  - {{name: marked, topics: Marked, from: 0, to: {{domain: wan, dscp: 46}}}}
  - {{name: plain, topics: Plain, from: 0, to: wan}})",
                                                   wan));
  const auto near = start<Cyclone>(0, 0, Site::on_loopback);
  const auto far = start<Site>(1, is_tcp ? "transport: tcp, listen_port: 7500" : wan);
  const Feed marked(*near, far->application, "Marked");
  const Feed plain(*near, far->application, "Plain");
  const auto packets_for = [&](const Feed& feed, int value, int dscp) {
    count_marked(dscp);
    feed.writer->write(0, value, Bytes(1100));
    feed.reader->await_value(value);
    return hosts[1].packets_lost();
  };
  EXPECT_GT(packets_for(marked, 1, 46), 0);
  // A connection has one mark.
  EXPECT_GT(packets_for(plain, 1, is_tcp ? 46 : 0), 0);

  hosts[1].lose(100);
  const double forwarded = router->metric("samples_forwarded_total");
  marked.writer->write(0, 2, Bytes(1100));
  router->await_at_least("samples_forwarded_total", forwarded + 1);
  count_marked(46);
  marked.reader->await_value(2);
  EXPECT_GT(hosts[1].packets_lost(), 0);
}

INSTANTIATE_TEST_SUITE_P(, Dscp, testing::Values("udp", "udp6", "tcp"), parameter_name);

}  // namespace

}  // namespace qosbridge::test

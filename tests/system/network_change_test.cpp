// UDP domains whose interfaces, addresses and peers change under the router.
#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

/// The router is on the first host. Its domain `lan` leads to the second, and its domains 0 and 1 are on loopback.
class NetworkChange : public Hosts {
 protected:
  static std::string file(const std::string& lan) {
    return fmt::format(R"(
domains: {{0: {{interfaces: [lo]}}, 1: {{interfaces: [lo]}}, lan: {{id: 9, {}}}}}
routes:
  - {{name: out, topics: T, from: 0, to: lan}}
  - {{name: kept, topics: Kept, from: 0, to: {{domain: lan, qos: {{durability: transient}}}}}}
  - {{name: latched, topics: Latched, from: 0, to: {{domain: lan, qos: {{durability: transient_local}}}}}}
  - {{name: local, topics: Local, from: 0, to: 1}})",
                       lan);
  }

  void start_router(const std::string& lan) {
    router = start<Router>(0, file(lan));
    near = start<Cyclone>(0, 0, Site::on_loopback);
    beside = start<Cyclone>(0, 1, Site::on_loopback);
    local.emplace(*near, *beside, "Local");
  }

  std::unique_ptr<Cyclone> start_far(const std::string& more = "") {
    return start<Cyclone>(1, 9,
                          R"(<General><Interfaces><NetworkInterface name="net1"/></Interfaces></General>)" + more);
  }

  void TearDown() override {
    if (!local) return;
    EXPECT_TRUE(local->flows());
    local->expect_all_once();
    EXPECT_EQ(local->reader->samples().front().writer, local->reader->samples().back().writer);
  }

  std::unique_ptr<Router> router;
  std::unique_ptr<Cyclone> near;
  std::unique_ptr<Cyclone> beside;
  std::optional<Feed> local;
};

TEST_F(NetworkChange, ANewAddressIsFollowedAndTheKeptHistoriesSurvive) {
  start_router("interfaces: net1");
  const auto far = start_far();
  Feed feed(*near, *far);
  const std::array writers{near->writer({"", "Kept"}), near->writer({"", "Latched"})};
  for (const auto& writer : writers) {
    writer->await_readers();
    writer->write(0, 7);
  }
  for (const char* topic : {"Kept", "Latched"}) router->await("samples_forwarded_total", 1, {topic});

  hosts[0].readdress(1, "10.1.0.9");
  router->await_log("domain lan is being joined anew: its interface 'net1'");
  EXPECT_TRUE(feed.flows());
  for (const char* topic : {"Kept", "Latched"}) EXPECT_EQ(far->reader({latched, topic})->await_samples(1), Values{7});
  EXPECT_EQ(router->get("/readyz").status, 200);
}

TEST_F(NetworkChange, AnInterfaceThatIsPluggedInAgainIsFollowedAndMissedUntilThen) {
  start_router("interfaces: net1");
  hosts[0].shell("ip link delete net1");
  EXPECT_TRUE(eventually([&] { return router->get("/readyz").status == 503; }));
  for (const char* path : {"/readyz", "/status.json"})
    EXPECT_CONTAINS(router->get(path).body, "domain lan is cut off: its interface 'net1' is gone");
  hosts[0].wire_to(hosts[1], 1);
  const auto far = start_far();
  EXPECT_TRUE(Feed(*near, *far).flows());
  EXPECT_EQ(router->get("/readyz").status, 200);
}

TEST_F(NetworkChange, AnInterfaceThatIsDownForAMomentLosesNothing) {
  start_router("interfaces: net1");
  const auto far = start_far();
  Feed feed(*near, *far);
  hosts[0].shell("ip link set net1 down");
  router->await_log("is cut off");
  EXPECT_FALSE(feed.flows(100ms));
  hosts[0].shell("ip link set net1 up");
  feed.expect_all_once();
  EXPECT_LACKS(router->log(), "joined anew");
}

TEST_F(NetworkChange, ADomainThatHadOnlyLoopbackMovesToAnInterfaceThatComesUp) {
  hosts[0].shell("ip link delete net1");
  start_router("");
  hosts[0].wire_to(hosts[1], 1);
  const auto far = start_far();
  EXPECT_TRUE(Feed(*near, *far).flows());
  EXPECT_CONTAINS(router->log(), "it had only loopback");
}

TEST_F(NetworkChange, AReloadLeavesADomainWhoseAddressHasGone) {
  start_router("interfaces: net1");
  hosts[0].shell("ip -4 address flush dev net1");
  ASSERT_TRUE(router->reload(file("interfaces: lo")));
  EXPECT_TRUE(eventually([&] { return router->get("/readyz").status == 200; }));
  const auto here = start<Cyclone>(0, 9, Site::on_loopback);
  EXPECT_TRUE(Feed(*near, *here).flows());
}

TEST_F(NetworkChange, ANamedPeerIsResolvedAgain) {
  const HostNames names;
  start_router("interfaces: net1, multicast: false, peers: far.test");
  router->await_log("cannot resolve 'far.test'");
  EXPECT_CONTAINS(router->status(), "cannot resolve 'far.test'");
  for (const char* address : {"10.1.0.5", "10.1.0.6"}) {
    hosts[1].readdress(1, address);
    const auto far = start_far(
        ",<General><AllowMulticast>false</AllowMulticast></General><Discovery><ParticipantIndex>auto</"
        "ParticipantIndex></Discovery>");
    names.set("far.test", address);
    EXPECT_TRUE(Feed(*near, *far).flows());
  }
  EXPECT_LACKS(router->status(), "cannot resolve");
}

}  // namespace

}  // namespace qosbridge::test

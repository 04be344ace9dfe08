// Where the router discovers, beside nodes that ROS 2's environment confines.
#include "tests/system/support/link.h"
#include "tests/system/support/network.h"
#include "tests/system/support/ros_application.h"

namespace qosbridge::test {
namespace {

// The settings that rmw_cyclonedds makes for its localhost modes.
const std::string humble_localhost =
    R"(<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>)";
const std::string jazzy_localhost =
    R"(<General><AllowMulticast>false</AllowMulticast></General><Discovery><ParticipantIndex>auto</ParticipantIndex>)"
    R"(<MaxAutoParticipantIndex>32</MaxAutoParticipantIndex><Peers><Peer address="localhost"/></Peers></Discovery>)";
const std::string scan_route = "routes: [{name: r, ros_topics: /scan, from: 0, to: 1}]\n";

class RosNetwork : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_own_network()) GTEST_SKIP() << "it needs a second host";
    other = Host::make();
    Host::current().wire_to(other, 1);
  }

  static void expect_scan(Cyclone& from, Cyclone& to) {
    const auto writer = from.writer(ros_topic("/scan", latched));
    writer->write(0, 1);
    EXPECT_EQ(to.reader(ros_topic("/scan", latched))->await_samples(1), Values{1});
  }

  Host other;
};

TEST_F(RosNetwork, LocalhostOnlyFindsBothDistributionsWithOrWithoutMulticastOnLoopback) {
  for (const std::string multicast : {"on", "off"}) {
    ASSERT_EQ(run({"sh", "-c", "PATH=$PATH:/usr/sbin; ip link set lo multicast " + multicast}).status, 0);
    const auto early_humble = ros_node(0, humble_localhost);
    const auto early_jazzy = ros_node(1, jazzy_localhost);
    const Router router(scan_route + "domains: {0: {localhost_only: true}, 1: {localhost_only: true}}");
    expect_scan(*early_humble, *early_jazzy);
    expect_scan(*ros_node(0, jazzy_localhost), *ros_node(1, humble_localhost));
  }
}

TEST_F(RosNetwork, RosLocalhostOnlyKeepsATopicOnItsHost) {
  const auto stranger = other.on([] { return ros_node(1); });
  const auto reader = stranger->reader(ros_topic("/scan", latched));
  const Router router(scan_route, {"ROS_LOCALHOST_ONLY=1"});
  EXPECT_CONTAINS(router.log(), "domain 1 follows ROS_LOCALHOST_ONLY=1, and so stays on this host");
  expect_scan(*ros_node(0, humble_localhost), *ros_node(1, humble_localhost));
  EXPECT_TRUE(reader->samples().empty());
  EXPECT_TRUE(stranger->participants().empty());
}

TEST_F(RosNetwork, AStaticPeerIsReachedBesideThisHost) {
  const auto peer = other.on([] { return ros_node(1, jazzy_localhost); });
  const Router router(scan_route, {"ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "ROS_STATIC_PEERS=10.1.0.2;"});
  expect_scan(*ros_node(0, jazzy_localhost), *peer);
}

}  // namespace
}  // namespace qosbridge::test

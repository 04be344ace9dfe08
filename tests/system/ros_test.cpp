// ROS 2 on the wire: topics, services, actions and the graph.
#include <fmt/core.h>
#include <ros_graph.h>

#include <algorithm>

#include "tests/system/support/link.h"
#include "tests/system/support/ros_application.h"

namespace qosbridge::test {
namespace {

class Ros : public testing::Test {
 protected:
  static std::string file(const std::string& names, int from = 0, int to = 1,
                          const std::string& space = "namespace: /robot1") {
    return fmt::format("routes: [{{name: r, {}, from: {}, to: {{domain: {}, {}}}}}]\n", names, from, to, space);
  }

  static void expect_replies(RosClient& client, const Values& expected) {
    EXPECT_TRUE(eventually([&] { return client.replies().size() >= expected.size(); }));
    EXPECT_EQ(client.replies(), expected);
  }

  std::unique_ptr<Cyclone> robot = ros_node(0);
  std::unique_ptr<Cyclone> fleet = ros_node(1);
};

TEST_F(Ros, ATopicKeepsItsTypeHashAndShowsItsRosNames) {
  const Router router(file("ros_topics: /scan"));
  const auto writer = robot->own_writer(ros_topic("/scan"));
  const auto reader = fleet->own_reader(ros_topic("/robot1/scan"));
  connect(*writer, router, *reader);
  writer->write(0, 1);
  EXPECT_EQ(reader->await_samples(1), Values{1});
  EXPECT_EQ(reader->peers().at(0).qos.user_data, "typehash=RIHS01_ab;");
  EXPECT_EQ(writer->peers().at(0).qos.user_data, "typehash=RIHS01_ab;");
  EXPECT_CONTAINS(router.status(), R"("ros_name":"/robot1/scan","ros_type":"probe/msg/Keyless")");
  EXPECT_CONTAINS(qosbridge({"status", "--address", router.address()}).output, "ROS 2 /scan, probe/msg/Keyless");
}

TEST_F(Ros, TheCommandLineTakesRosNamesAndImportsAFile) {
  const Folder folder;
  const Outcome imported = qosbridge(
      {"import",
       folder.write("bridge.yaml",
                    "{mode: compress, topics: {map: {type: probe/msg/Keyless, from_domain: 0, to_domain: 1}}}")});
  EXPECT_CONTAINS(imported.errors, "'mode' is not carried over");
  EXPECT_EQ(qosbridge({"import", folder.path("none")}).status, 78);
  const Router from_file(imported.output);
  const Router from_flags(Names{"--from", "0", "--to", "1", "--ros-topic", "/tf_static"});
  for (const std::string name : {"/map", "/tf_static"}) {
    const auto writer = robot->writer(ros_topic(name, latched));
    writer->write(0, 1);
    EXPECT_EQ(fleet->reader(ros_topic(name, latched))->await_samples(1), Values{1});
  }
}

TEST_F(Ros, TheDoctorPrescribesRosNames) {
  const auto writer = robot->writer(ros_topic("/scan"));
  const auto reader = fleet->reader(ros_topic("/scan"));
  const RosServer server(*robot, "/mode");
  const RosClient client(*fleet, "/mode", 1);
  const std::string report = qosbridge({"doctor", "--domain", "0", "--domain", "1"}).output;
  EXPECT_CONTAINS(report, "Topic 'rt/scan' (ROS 2: /scan, probe/msg/Keyless)");
  const Config cure = config_of(report.substr(report.find("domains:")));
  ASSERT_EQ(cure.routes.size(), 2U);
  EXPECT_EQ(cure.routes[0].ros_services, Names{"/mode"});
  EXPECT_EQ(cure.routes[0].from.domain, "0");
  EXPECT_EQ(cure.routes[1].ros_topics, Names{"/scan"});
}

TEST_F(Ros, AServiceIsAvailableExactlyWhileAServerExistsAndEachRequestRunsOnce) {
  const Router router(file("ros_services: /mode, ros_topics: /scan"));
  RosClient client(*fleet, "/robot1/mode", 1);
  for (const int round : range(1, 3)) {
    client.request(-round);
    // The router has had time to act on the client once a later writer is routed.
    const auto writer = robot->writer(ros_topic("/scan"));
    fleet->reader(ros_topic("/robot1/scan"))->await_writers();
    EXPECT_FALSE(client.is_available());
    {
      RosServer server(*robot, "/mode");
      client.await_service();
      client.request(round);
      server.reply(server.await_requests(1).at(0), round);
      expect_replies(client, range(1, round));
      EXPECT_EQ(server.await_requests(1).size(), 1U);
      EXPECT_EQ(server.await_requests(1).at(0).value, round);
    }
    client.await_service(false);
    router.await("writers", 0, {"rq/"});
  }
}

TEST_F(Ros, ClientsThatCallAtOnceGetTheirOwnRepliesAlongALossyChain) {
  const Router first(file("ros_services: /mode", 0, 2));
  const Router second(file("ros_services: '/*'", 2, 1, ""));
  const auto lossy = ros_node(0, "<Internal><Test><XmitLossiness>100</XmitLossiness></Test></Internal>");
  RosServer server(*lossy, "/mode");
  std::vector<std::unique_ptr<Cyclone>> nodes;
  std::vector<std::unique_ptr<RosClient>> clients;
  for (const int id : range(1, 5)) {
    auto& client =
        clients.emplace_back(std::make_unique<RosClient>(*nodes.emplace_back(ros_node(1)), "/robot1/mode", id));
    client->await_service();
    client->request(id);
  }
  // The replies come late, and in another order.
  auto requests = server.await_requests(5);
  std::ranges::reverse(requests);
  for (const auto& request : requests) server.reply(request, request.value * 10);
  for (const int id : range(1, 5)) expect_replies(*clients.at(static_cast<size_t>(id - 1)), {id * 10});
  EXPECT_EQ(server.await_requests(5).size(), 5U);
}

TEST_F(Ros, AnActionPassesWithItsFeedbackAndItsLatchedStatus) {
  const Router router(file("ros_actions: /go"));
  const auto feedback = robot->writer(ros_topic("/go/_action/feedback"));
  const auto status = robot->writer(ros_topic("/go/_action/status", latched));
  const auto heard = fleet->reader(ros_topic("/robot1/go/_action/feedback"));
  connect(*feedback, router, *heard);
  for (const std::string part : {"send_goal", "cancel_goal", "get_result"}) {
    RosServer server(*robot, "/go/_action/" + part);
    RosClient client(*fleet, "/robot1/go/_action/" + part, 1);
    client.await_service();
    client.request(1);
    const Received request = server.await_requests(1).at(0);
    const size_t before = heard->samples().size();
    feedback->write(0, 50);
    heard->await_samples(before + 1);
    server.reply(request, 2);
    expect_replies(client, {2});
  }
  status->write(0, 4);
  EXPECT_EQ(fleet->reader(ros_topic("/robot1/go/_action/status", latched))->await_samples(1), Values{4});
}

TEST_F(Ros, WhatCorrelatesByInlineQosGetsNoEndpointAndAReason) {
  const Router router(file("ros_services: '/*'", 0, 1, ""));
  const auto near = fast_dds_application(0);
  const auto far = fast_dds_application(1);
  const auto reply_writer = near->writer({"", "rr/fastReply", Type::keyless});
  const auto request_reader = near->reader({"", "rq/fastRequest", Type::keyless});
  const auto request_writer = far->writer({"", "rq/fastRequest", Type::keyless});
  const auto reply_reader = far->reader({"", "rr/fastReply", Type::keyless});
  router.await_log("its server correlates requests and replies by inline QoS");
  router.await_log("its client correlates requests and replies by inline QoS");
  EXPECT_CONTAINS(router.status(), R"("kind":"service")");
  const RosServer server(*robot, "/later");
  RosClient(*fleet, "/later", 1).await_service();
  EXPECT_EQ(reply_writer->matched() + request_reader->matched() + request_writer->matched() + reply_reader->matched(),
            0);
}

/// A process of ROS 2, as far as the graph goes.
struct GraphNode {
  GraphNode(int domain, const dds_topic_descriptor_t& type) : application(domain, "", "enclave=/;") {
    application.type_name = "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_";
    application.descriptor = &type;
    reader = application.own_reader({latched, "ros_discovery_info"});
  }

  /// Says that it has no node, which is enough to show its form.
  void announce() {
    writer = application.own_writer({latched, "ros_discovery_info"});
    const graph_Info24 zeros{};
    dds_write(writer->handle, &zeros);
  }

  Cyclone application;
  std::unique_ptr<CycloneReader> reader;
  std::unique_ptr<CycloneWriter> writer;
};

/// The router's node as "NAMESPACE NAME READERS WRITERS", once its participant has told it.
template <class Info>
void await_node(GraphNode& node, const std::string& expected) {
  const auto& reader = node.reader;
  std::string last;
  EXPECT_TRUE(eventually([&] {
    void* sample = nullptr;
    dds_sample_info_t about{};
    if (dds_take(reader->handle, &sample, &about, 1, 1) != 1) return false;
    const Info& info = *static_cast<Info*>(sample);
    if (!about.valid_data || info.nodes._length == 0) return false;
    const auto& own = info.nodes._buffer[0];
    last = fmt::format("{} {} {} {}", own.space, own.name, own.readers._length, own.writers._length);
    for (const auto& gid : std::span(own.writers._buffer, own.writers._length))
      EXPECT_TRUE(std::equal(gid.data, gid.data + 12, info.gid.data));
    dds_return_loan(reader->handle, &sample, 1);
    return last == expected;
  })) << last;
}

TEST_F(Ros, TheRouterIsANodeInEachGraphWithEitherGid) {
  const Router router(file("ros_topics: '/*'") + "domains: {1: {ros_gid_size: 24, ros_node: /fleet/bridge}}");
  const auto first = robot->writer(ros_topic("/a"));
  auto second = robot->writer(ros_topic("/b"));
  GraphNode jazzy(0, graph_Info16_desc);
  GraphNode humble(1, graph_Info24_desc);
  jazzy.announce();
  humble.announce();
  await_node<graph_Info16>(jazzy, "/ qosbridge 2 0");
  await_node<graph_Info24>(humble, "/fleet bridge 0 2");
  second.reset();
  await_node<graph_Info24>(humble, "/fleet bridge 0 1");
  EXPECT_TRUE(eventually([&] {
    return std::ranges::count(fleet->participants(), "enclave=/;", &std::pair<std::string, Duration>::first) == 2;
  }));
}

TEST_F(Ros, TheGraphWaitsForANodesOwnFormFollowsAChangeAndNamesAMix) {
  const Router router(file("ros_topics: /a"));
  const auto writer = robot->writer(ros_topic("/a"));
  auto humble = std::make_unique<GraphNode>(1, graph_Info24_desc);
  fleet->reader(ros_topic("/robot1/a"))->await_writers();
  EXPECT_EQ(humble->reader->matched(), 0);
  humble->announce();
  await_node<graph_Info24>(*humble, "/ qosbridge 0 1");
  EXPECT_LACKS(router.status(), R"("kind":"graph")");

  GraphNode jazzy(1, graph_Info16_desc);
  jazzy.announce();
  await_node<graph_Info16>(jazzy, "/ qosbridge 0 1");
  router.await_log("domain 1 mixes ROS 2 processes of Humble or older (1) with those of Iron or later (1)");
  EXPECT_CONTAINS(router.status(), R"("kind":"graph")");
  humble.reset();
  EXPECT_TRUE(eventually([&] { return !contains(router.status(), R"("kind":"graph")"); }));
}

TEST_F(Ros, AForcedGidSizeThatTheNodesContradictIsNamedAndNotSent) {
  const Router router(file("ros_topics: /a") + "domains: {1: {ros_gid_size: 16}}");
  const auto writer = robot->writer(ros_topic("/a"));
  GraphNode humble(1, graph_Info24_desc);
  humble.announce();
  router.await_log("domain 1 has ros_gid_size: 16, but its ROS 2 nodes have 24");
  GraphNode jazzy(1, graph_Info16_desc);
  jazzy.announce();
  await_node<graph_Info16>(jazzy, "/ qosbridge 0 1");
  // The router's message has a name in it, and is longer than any of the two nodes.
  for (const Bytes& message : humble.reader->take_serialized()) EXPECT_LE(message.size(), 32U);
}

TEST_F(Ros, NoEndpointOfTheRouterLacksUserData) {
  const Router router(file("ros_topics: /a"));
  const auto writer = robot->own_writer({"", "rt/a", Type::keyless});
  const auto reader = fleet->own_reader({"", "rt/robot1/a", Type::keyless});
  connect(*writer, router, *reader);
  EXPECT_EQ(writer->peers().at(0).qos.user_data, "qosbridge=1;");
  EXPECT_EQ(reader->peers().at(0).qos.user_data, "qosbridge=1;");
  GraphNode node(1, graph_Info16_desc);
  node.announce();
  await_node<graph_Info16>(node, "/ qosbridge 0 1");
  for (const auto& peers : {node.reader->peers(), node.writer->peers()})
    EXPECT_TRUE(std::ranges::any_of(
        peers, [](const EndpointSpec& peer) { return peer.qos.user_data.starts_with("typehash=RIHS01_91a0"); }));
}

TEST_F(Ros, TheDoctorIsQuietOnAHealthySystemAndNamesWhatIsNot) {
  const RosServer parameters(*robot, "/talker/get_parameters");
  const RosServer idle(*robot, "/mode");
  const auto events = fleet->reader(ros_topic("/parameter_events"));
  const auto more_events = robot->writer(ros_topic("/parameter_events"));
  const Outcome healthy = qosbridge({"doctor", "--domain", "0", "--domain", "1", "--wait", "1s"});
  EXPECT_EQ(healthy.status, 0);
  EXPECT_LACKS(healthy.output, "Note");

  const auto fast = fast_dds_application(2);
  Cyclone cyclone(2);
  const auto client = fast->writer({"", "rq/modeRequest", Type::keyless});
  const auto server = cyclone.reader({"", "rq/modeRequest", Type::keyless});
  const Outcome mixed = qosbridge({"doctor", "--domain", "2", "--domain", "3"});
  EXPECT_EQ(mixed.status, 1);
  EXPECT_CONTAINS(mixed.output, "a Fast DDS client cannot call a Cyclone DDS server");
  EXPECT_CONTAINS(mixed.output, "domain 3 has no application; likely causes are another domain id than 3");
  EXPECT_CONTAINS(mixed.output, "a Fast DDS discovery server");
}

}  // namespace
}  // namespace qosbridge::test

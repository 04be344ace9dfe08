// ROS 2 on the wire: topics, nodes and the graph.
#include <fmt/format.h>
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
  const auto of_server = ros_process(Vendor::cyclone, 0);
  const auto of_client = ros_process(Vendor::fast_dds, 1);
  const auto server = of_server->server("/mode");
  const auto client = of_client->client("/mode");
  const std::string report = qosbridge({"doctor", "--domain", "0", "--domain", "1"}).output;
  EXPECT_CONTAINS(report, "Topic 'rt/scan' (ROS 2: /scan, probe/msg/Keyless)");
  const Config cure = config_of(report.substr(report.find("domains:")));
  ASSERT_EQ(cure.routes.size(), 2U);
  EXPECT_EQ(cure.routes[0].ros_services, Names{"/mode"});
  EXPECT_EQ(cure.routes[0].from.domain, "0");
  EXPECT_EQ(cure.routes[1].ros_topics, Names{"/scan"});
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

  /// Says that it has one node, with these writers.
  void announce(std::string space, std::string name, const std::vector<Guid>& writers) {
    if (!writer) writer = application.own_writer({latched, "ros_discovery_info"});
    std::vector<graph_Gid24> gids(writers.size());
    for (size_t i = 0; i < writers.size(); ++i) std::ranges::copy(writers[i].bytes, gids[i].data);
    graph_Node24 node{space.data(), name.data(), {}, {}};
    node.writers = {static_cast<uint32_t>(gids.size()), static_cast<uint32_t>(gids.size()), gids.data(), false};
    const graph_Info24 info{{}, {1, 1, &node, false}};
    dds_write(writer->handle, &info);
  }

  /// A writer of its process.
  std::unique_ptr<CycloneWriter> publisher(const std::string& topic, std::vector<Guid>& guids) {
    const auto* graph = std::exchange(application.descriptor, nullptr);
    const std::string graph_type = std::exchange(application.type_name, ros_type);
    auto made = application.own_writer(ros_topic(topic, latched));
    application.descriptor = graph;
    application.type_name = graph_type;
    guids.push_back(guid_of(made->handle));
    return made;
  }

  Cyclone application;
  std::unique_ptr<CycloneReader> reader;
  std::unique_ptr<CycloneWriter> writer;
};

/// The router's nodes, each as "NAMESPACE NAME READERS WRITERS", once its participant has told them.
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
    last.clear();
    for (const auto& own : std::span(info.nodes._buffer, info.nodes._length)) {
      last += fmt::format("{}{} {} {} {}", last.empty() ? "" : ", ", own.space, own.name, own.readers._length,
                          own.writers._length);
      for (const auto& gid : std::span(own.writers._buffer, own.writers._length))
        EXPECT_TRUE(std::equal(gid.data, gid.data + 12, info.gid.data));
    }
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

TEST_F(Ros, ANodeIsRoutedWithWhatItPublishesAndServesAndIsShownAlongAChain) {
  const Router first(file("ros_nodes: '/nav/*', exclude: [/secret, /nav/hidden]", 0, 2));
  const Router second(file("ros_nodes: /robot1/nav/amcl", 2, 1, ""));
  GraphNode viewer(1, graph_Info16_desc);
  viewer.announce();
  auto amcl = std::make_unique<GraphNode>(0, graph_Info24_desc);
  GraphNode hidden(0, graph_Info24_desc);
  std::vector<Guid> of_amcl;
  std::vector<Guid> of_hidden;
  {
    const auto pose = amcl->publisher("/pose", of_amcl);
    const auto secret = amcl->publisher("/secret", of_amcl);
    const auto other_pose = hidden.publisher("/pose", of_hidden);
    const auto server = cyclone_server(amcl->application, "/nav/amcl/get_parameters");
    of_amcl.push_back(server->writer());
    other_pose->write(0, 2);
    pose->write(0, 1);
    hidden.announce("/nav", "hidden", of_hidden);
    amcl->announce("/nav", "amcl", of_amcl);

    await_node<graph_Info16>(viewer, "/ qosbridge 0 0, /robot1/nav amcl 1 2");
    EXPECT_EQ(fleet->reader(ros_topic("/robot1/pose", latched))->await_samples(1), Values{1});
    EXPECT_EQ(first.metric("writers", {"rt/"}), 1);
    const auto process = ros_process(Vendor::fast_dds, 1);
    const auto client = process->client("/robot1/nav/amcl/get_parameters");
    client->await_service();
    client->request(1);
    server->reply(server->await_requests(1).at(0), 10);
    EXPECT_EQ(client->await_answers(1), answers_to({1}));
    EXPECT_CONTAINS(first.status(), R"("problems":[])");
  }
  await_node<graph_Info16>(viewer, "/ qosbridge 0 0");
}

TEST_F(Ros, ARouteOfANodeThatIsNotThereSaysSo) {
  const Router router(file("ros_nodes: /amcl"));
  EXPECT_CONTAINS(router.status(), "has matched no topic: domain 0 has no node [/amcl]");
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

TEST_F(Ros, NodesOfBothFormsThatAskAtOnceEachGetTheirOwn) {
  const Router router(file("ros_topics: '/*'"));
  GraphNode humble(1, graph_Info24_desc);
  GraphNode other_humble(1, graph_Info24_desc);
  GraphNode jazzy(1, graph_Info16_desc);
  for (GraphNode* node : {&humble, &other_humble, &jazzy}) node->announce();
  std::vector<std::unique_ptr<Writer>> writers;
  while (writers.size() < 15 && !HasFailure()) {
    writers.push_back(robot->writer(ros_topic("/a")));
    const std::string expected = fmt::format("/ qosbridge 0 {}", writers.size());
    for (GraphNode* node : {&humble, &other_humble}) await_node<graph_Info24>(*node, expected);
    await_node<graph_Info16>(jazzy, expected);
  }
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
  const auto talker = ros_process(Vendor::cyclone, 0);
  const auto parameters = talker->server("/talker/get_parameters");
  const auto idle = talker->server("/mode");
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

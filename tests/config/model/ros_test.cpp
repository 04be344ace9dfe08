// ROS 2 names in a file, and domain_bridge's files.
#include "config/domain_bridge.h"
#include "config/model/leg.h"
#include "config/model/ros_environment.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

/// Where the route takes a topic of domain `from`, as "DOMAIN TOPIC" lines.
std::string where(const std::string& route, const std::string& from, const std::string& topic) {
  Names places;
  for (const auto& leg : legs_of(config_of("routes: {name: r, " + route + "}"))) {
    if (leg->from.domain == from && leg->output_topic(topic))
      places.push_back(leg->to.domain + " " + *leg->output_topic(topic));
  }
  return lines(places);
}

TEST(RosNames, TopicsAndRepliesGoForthAndRequestsBack) {
  const std::string route =
      "ros_topics: [/scan, 'camera/*'], ros_services: /mode, ros_actions: /go, exclude: /camera/raw, from: 0, "
      "to: [{domain: 1, namespace: robot1/}, 2]";
  EXPECT_EQ(where(route, "0", "rt/scan"), "1 rt/robot1/scan\n2 rt/scan\n");
  EXPECT_EQ(where(route, "0", "rt/camera/left/info"), "1 rt/robot1/camera/left/info\n2 rt/camera/left/info\n");
  EXPECT_EQ(where(route, "0", "rr/modeReply"), "1 rr/robot1/modeReply\n2 rr/modeReply\n");
  EXPECT_EQ(where(route, "1", "rq/robot1/modeRequest"), "0 rq/modeRequest\n");
  EXPECT_EQ(where(route, "2", "rq/go/_action/cancel_goalRequest"), "0 rq/go/_action/cancel_goalRequest\n");
  EXPECT_CONTAINS(where(route, "0", "rt/go/_action/status"), "1 rt/robot1/go/_action/status\n");
  for (const auto& [from, topic] : {std::pair{"0", "rt/camera/raw"},
                                    {"0", "rq/modeRequest"},
                                    {"1", "rq/modeRequest"},
                                    {"1", "rr/robot1/modeReply"},
                                    {"1", "rt/robot1/scan"}})
    EXPECT_EQ(where(route, from, topic), "") << topic;
}

TEST(RosNames, ABidirectionalRouteHasServersOnBothSides) {
  const std::string route = "ros_services: '/*', from: 0, to: {domain: 1, namespace: /a}, bidirectional: true";
  EXPECT_EQ(where(route, "0", "rq/xRequest") + where(route, "0", "rr/xReply"), "1 rq/a/xRequest\n1 rr/a/xReply\n");
  EXPECT_EQ(where(route, "1", "rq/a/xRequest") + where(route, "1", "rr/a/xReply"), "0 rq/xRequest\n0 rr/xReply\n");
}

TEST(RosNames, ANodeBringsWhatItPublishesAndServes) {
  const std::string route =
      "routes: {name: r, ros_nodes: '/nav/*', exclude: [/rosout, /nav/x], from: 0, to: {domain: 1, namespace: /a}";
  const Legs legs = legs_of(config_of(route + "}"));
  EXPECT_EQ(legs.at(0)->output_node("/nav/amcl"), "/a/nav/amcl");
  EXPECT_EQ(legs.at(0)->output_topic("rt/tf", "/nav/amcl"), "rt/a/tf");
  EXPECT_EQ(legs.at(0)->output_topic("rr/modeReply", "/nav/amcl"), "rr/a/modeReply");
  for (const auto& [topic, node] : {std::pair{"rt/tf", ""},
                                    {"rt/tf", "/other"},
                                    {"rt/tf", "/nav/x"},
                                    {"rt/rosout", "/nav/amcl"},
                                    {"rq/modeRequest", "/nav/amcl"},
                                    {"ros_discovery_info", "/nav/amcl"}})
    EXPECT_EQ(legs.at(0)->output_topic(topic, node), std::nullopt) << topic << node;
  EXPECT_EQ(legs.at(1)->output_topic("rt/a/tf", "/a/nav/amcl"), std::nullopt);

  const auto back = legs_of(config_of(route + ", bidirectional: true}")).at(1);
  EXPECT_EQ(back->output_topic("rt/a/tf", "/a/nav/amcl"), "rt/tf");
  EXPECT_EQ(back->output_topic("rt/ab/tf", "/a/nav/amcl"), std::nullopt);
  EXPECT_EQ(back->output_node("/nav/amcl"), std::nullopt);
}

TEST(RosNames, WildcardsSkipServicesAndTheGraphUnlessTheyNameThem) {
  for (const std::string topic : {"rq/xRequest", "rr/xReply", "ros_discovery_info"}) {
    EXPECT_EQ(where("topics: ['*', 'r*', '*Re*'], from: 0, to: 1", "0", topic), "");
    EXPECT_EQ(where("topics: ['rq/*', 'rr/*', ros_discovery_info], from: 0, to: 1", "0", topic), "1 " + topic + "\n");
  }
  EXPECT_EQ(where("topics: '*', from: 0, to: 1", "0", "rt/x"), "1 rt/x\n");
}

TEST(RosNames, WhatCannotWorkIsRefusedAndARosNameInTopicsGetsAHint) {
  const auto said = [](const std::string& route) {
    const Loaded loaded = load("routes: {name: r, from: 0, " + route + "}");
    return lines(loaded.errors) + lines(loaded.warnings);
  };
  EXPECT_CONTAINS(said("topics: /scan, to: 1"),
                  "'/scan' looks like a ROS 2 name, which is 'rt/scan' in DDS; write it in 'ros_topics'");
  EXPECT_CONTAINS(said("ros_topics: 'a b', to: 1"), "'a b' is no ROS 2 name");
  EXPECT_CONTAINS(said("topics: Pose, to: {domain: 1, namespace: a}"), "'namespace' acts on ROS 2 names");
  EXPECT_CONTAINS(said("ros_services: x, to: {domain: 1, topic: 'a/{topic}'}"), "would break its services");
  EXPECT_CONTAINS(said("ros_services: x, to: {domain: 1, partition: a}"), "has no way back for requests");
  EXPECT_EQ(said("ros_topics: '*', ros_actions: x, to: {domain: 0, namespace: a}").find("error"), std::string::npos);
  EXPECT_CONTAINS(lines(load("domains: {0: {ros_gid_size: 20}}\nroutes: []").errors), "write auto, 24 for Humble");
}

TEST(RosNames, TheBuiltInProfilesAreThoseOfRos) {
  EXPECT_EQ(qos("profile: ros2.default"), qos("reliability: reliable, depth: 10"));
  EXPECT_EQ(qos("profile: ros2.sensor_data", writer_qos()), writer_qos("reliability: best_effort, depth: 5"));
  EXPECT_EQ(qos("profile: ros2.services"), qos("reliability: reliable, depth: 10"));
  EXPECT_EQ(qos("profile: ros2.parameters"), qos("reliability: reliable, depth: 1000"));
  EXPECT_EQ(qos("profile: ros2.latched"), qos("reliability: reliable, durability: transient_local, depth: 1"));
}

TEST(RosNames, ARoutesQosCannotLoseOrRepeatACall) {
  const auto leg = legs_of(config_of("routes: {name: r, ros_topics: x, ros_services: x, from: {domain: 0, qos: "
                                     "{time_based_filter: 1s}}, to: {domain: 1, qos: {profile: ros2.latched, "
                                     "transport_priority: 3}}}"))
                       .at(0);
  const auto for_replies = leg_for_topic(leg, "rr/xReply", "rr/xReply");
  EXPECT_TRUE(for_replies->from.qos.empty());
  EXPECT_EQ(for_replies->to.qos.values, qos("transport_priority: 3"));
  EXPECT_EQ(leg_for_topic(leg, "rt/x", "rt/x")->to.qos, leg->to.qos);
}

TEST(Import, GivesRoutesThatDoTheSame) {
  const Loaded loaded = import_domain_bridge(R"(name: bridge
from_domain: 2
to_domain: 3
topics:
  chatter:
    type: std_msgs/msg/String
    qos: {reliability: best_effort, durability: transient_local, history: keep_all, depth: 5, deadline: 5000000,
          lifespan: auto, liveliness: manual_by_topic, liveliness_lease_duration: -1}
  chatter: {type: std_msgs/String, to_domain: 4, reversed: True}
  ~/own: {type: a/msg/B, remap: other, bidirectional: true}
)",
                                             "bridge.yaml");
  ASSERT_EQ(lines(loaded.errors), "");
  EXPECT_EQ(format_config(*loaded.config), format_config(config_of(R"(
domains: {2: {ros_node: bridge}, 3: {ros_node: bridge}, 4: {ros_node: bridge}}
routes:
  - name: chatter_2_to_3
    ros_topics: /chatter
    type: std_msgs::msg::dds_::String_
    from: {domain: 2, qos: {reliability: best_effort}}
    to: {domain: 3, qos: {reliability: best_effort, durability: transient_local, history: keep_all, deadline: 5ms,
                          liveliness: manual_by_topic, lease_duration: infinite}}
  - {name: chatter_4_to_2, ros_topics: /chatter, type: "std_msgs::msg::dds_::String_", from: 4, to: 2}
  - {name: bridge/own_2_to_3, ros_topics: /bridge/own, type: "a::msg::dds_::B_", from: 2, to: {domain: 3, topic: rt/other}}
  - {name: bridge/own_3_to_2, ros_topics: /bridge/own, type: "a::msg::dds_::B_", from: 3, to: {domain: 2, topic: rt/other}}
)")));
}

TEST(Import, NamesWhatItCannotCarryOverAndWhatIsWrong) {
  const Loaded loaded = import_domain_bridge(R"(mode: compress
from_domain: 2
topics:
  a: {type: a/B, to_domain: 3, remapp: b}
  a: {type: a/B, to_domain: 3}
  b: {type: a/B, to_domain: 2}
)",
                                             "f.yaml");
  EXPECT_EQ(loaded.config->routes.size(), 1U);
  for (const char* text :
       {"f.yaml:1:1: warning: 'mode' is not carried over", "4:32: warning: 'remapp' is not carried over",
        "5:3: warning: 'a' is not carried over", "6:3: warning: 'b' is not carried over"})
    EXPECT_CONTAINS(lines(loaded.warnings), text);
  const auto errors = [](const std::string& text) { return lines(import_domain_bridge(text, "f.yaml").errors); };
  EXPECT_CONTAINS(errors("topics: {a: {type: a/B}}"), "f.yaml:1:13: a: it needs 'from_domain'");
  EXPECT_CONTAINS(errors("topics: {a: {type: a/B, from_domain: 0, to_domain: 1, qos: {depth: x}}}"),
                  "f.yaml:1:68: depth");
  EXPECT_CONTAINS(errors("routes: []"), "is it a domain_bridge file?");
}

TEST(Import, FlagsReplaceTheDomainsAndATimeThatIsTooShortIsRaised) {
  const Loaded loaded = import_domain_bridge(R"(topics:
  a: {type: a/B, qos: {liveliness_lease_duration: 1000, deadline: 1}}
  b: {type: a/B, from_domain: 7, to_domain: 8, reversed: true}
)",
                                             "f.yaml", {1, 2});
  ASSERT_EQ(lines(loaded.errors), "");
  EXPECT_EQ(loaded.config->routes.at(0).name, "a_1_to_2");
  EXPECT_EQ(loaded.config->routes.at(1).name, "b_2_to_1");
  EXPECT_EQ(loaded.config->routes.at(0).to.at(0).qos.values, qos("lease_duration: 1ms, deadline: 1us"));
  EXPECT_CONTAINS(lines(loaded.warnings), "f.yaml:2:51: warning: liveliness_lease_duration: 1us becomes 1ms");
}

TEST(RosEnvironment, ActsOnDomainsOfRosRoutesThatSayNothingOfTheNetwork) {
  const auto followed = [](const std::map<std::string, std::string>& variables) {
    Config config = config_of(
        "domains: {0: {}, 1: {peers: a}, 2: {}, 3: {}}\n"
        "routes: [{name: a, ros_topics: /a, from: 0, to: 1}, {name: b, topics: '*', from: 2, to: 3}]");
    const Config before = config;
    const Names notes = ros::follow_environment(config, [&](const std::string& name) {
      return variables.contains(name) ? std::optional(variables.at(name)) : std::nullopt;
    });
    EXPECT_TRUE(std::equal(config.domains.begin() + 1, config.domains.end(), before.domains.begin() + 1));
    EXPECT_EQ(notes.size(), config == before ? 0U : 1U);
    return config.domains.front();
  };
  const std::string range = "ROS_AUTOMATIC_DISCOVERY_RANGE";
  const std::string peers = "ROS_STATIC_PEERS";
  EXPECT_FALSE(followed({{"ROS_LOCALHOST_ONLY", "0"}, {range, "SUBNET"}}).localhost_only);
  EXPECT_TRUE(followed({{"ROS_LOCALHOST_ONLY", "1"}, {range, "SUBNET"}, {peers, "b"}}).localhost_only);
  EXPECT_TRUE(followed({{range, "LOCALHOST"}}).localhost_only);
  EXPECT_TRUE(followed({{range, "subnet"}}).localhost_only);
  EXPECT_TRUE(followed({{range, "OFF"}, {peers, "b"}}).is_isolated);
  EXPECT_EQ(followed({{peers, "b;;c"}}).peers, (Names{"b", "c"}));
  EXPECT_EQ(followed({{range, "SYSTEM_DEFAULT"}, {peers, "b"}}).peers, Names());
  EXPECT_EQ(followed({{range, "LOCALHOST"}, {peers, "b"}}).peers, (Names{"b", "127.0.0.1"}));
  EXPECT_EQ(followed({{range, "LOCALHOST"}, {peers, "b"}}).multicast, false);
}

}  // namespace
}  // namespace qosbridge::test

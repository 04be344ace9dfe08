#include "routes/diagnosis/first_file.h"

#include "config/model/leg.h"
#include "routes/diagnosis/topic_list.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

struct Seen : ObservedDomain {
  explicit Seen(int32_t id) { config.id = id; }

  void add(Role role, const std::string& topic, const std::string& type = "T", const std::string& policies = "") {
    Endpoint endpoint;
    static_cast<EndpointSpec&>(endpoint) = {topic, type, false, {""}, qos(policies)};
    endpoint.role = role;
    endpoint.guid.bytes[15] = ++count;
    directory.add(endpoint);
  }

  uint8_t count = 0;
};

TEST(FirstFile, NamesWhatIsWrittenAndServedAndOffersARouteBack) {
  Seen robot(3);
  Seen fleet(4);
  for (const char* topic : {"rt/scan", "rt/rosout", "rr/addReply", "rq/askedRequest", "rr/n/get_parametersReply",
                            "rr/go/_action/send_goalReply", "rt/go/_action/status", "ros_discovery_info"})
    robot.add(Role::writer, topic, "a::msg::dds_::B_");
  robot.add(Role::writer, "Pose", "geo::Pose", "reliability: reliable");
  for (const char* topic : {"rt/cmd_vel", "Unwritten"}) robot.add(Role::reader, topic);
  for (const char* topic : {"rt/cmd_vel", "Unread"}) fleet.add(Role::writer, topic, "a::msg::dds_::B_");
  const std::string file = first_file(robot, fleet);
  EXPECT_CONTAINS(file, "# geo::Pose, reliable, volatile\n");
  EXPECT_EQ(format_config(config_of(file)), format_config(config_of(R"(
metrics: {detail: compact}
routes:
  - {name: forward, from: 3, to: 4, topics: Pose, ros_topics: /scan, ros_services: /add, ros_actions: /go}
  - {name: back, from: 4, to: 3, ros_topics: /cmd_vel, enabled: false})")));
  EXPECT_EQ(config_of(first_file(Seen(0), fleet)).routes.at(0).topics, Names{"*"});
}

TEST(FirstFile, RoutesEachTopicWhateverItsName) {
  for (const std::string topic : {"a*[b]?\\", "${HOME}", "a: b # c", "- x", "null", "~", "line\nroutes: []", "\xFF\x1B",
                                  "größe\uFFFF", "a\u00A0b", "rt/odd name", "rt//x", "rt/9"}) {
    Seen from(0);
    from.add(Role::writer, topic, "a::msg::dds_::B\n: {_");
    const Loaded loaded = load(first_file(from, Seen(1)));
    ASSERT_EQ(lines(loaded.errors), "") << first_file(from, Seen(1));
    const auto leg = legs_of(*loaded.config).at(0);
    EXPECT_TRUE(leg->may_route(topic)) << printable(topic);
    EXPECT_FALSE(leg->may_route("a-b-c-")) << printable(topic);
  }
}

TEST(TopicList, HasOneLineForEndpointsThatAreAlikeAndNamesTypesThatDiffer) {
  Seen domain(0);
  for (int i = 0; i < 2; ++i) domain.add(Role::writer, "rt/scan", "a::msg::dds_::B_", "depth: 5, deadline: 100ms");
  domain.add(Role::writer, "Pose\x1B", "One");
  domain.add(Role::reader, "Pose\x1B", "Two", "history: keep_all");
  EXPECT_EQ(topics_report(list_topics(domain, "/s*")),
            "rt/scan (ROS 2 /scan): a/msg/B\n"
            "  2 writers, qos: {reliability: best_effort, durability: volatile, history: keep_last, depth: 5, "
            "deadline: 100ms}\n"
            "  no reader\n");
  const std::string report = topics_report(list_topics(domain, "P*"));
  EXPECT_CONTAINS(report, "Pose\\x1b: One, Two\n  1 writer, One, qos");
  EXPECT_CONTAINS(report,
                  "  1 reader, Two, qos: {reliability: best_effort, durability: volatile, history: keep_all}\n");
}

}  // namespace
}  // namespace qosbridge::test

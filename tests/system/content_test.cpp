// Routes that look inside payloads: filters, changed members, representations and frames.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tf.h>

#include "config/model/encoding.h"
#include "tests/support/markdown.h"
#include "tests/support/payloads.h"
#include "tests/system/support/calls.h"
#include "tests/system/support/fast_dds_filters.h"
#include "tests/system/support/stream.h"

namespace qosbridge::test {
namespace {

std::string random_filter(std::mt19937& random, int depth) {  // NOLINT(misc-no-recursion): three deep
  const auto pick = [&](const Names& choices) { return choices.at(random() % choices.size()); };
  if (depth < 3 && random() % 3 != 0) {
    const std::string first = "(" + random_filter(random, depth + 1) + ")";
    return random() % 4 == 0 ? "NOT " + first
                             : first + pick({" AND (", " OR ("}) + random_filter(random, depth + 1) + ")";
  }
  const std::string member = pick({"speed", "big", "motor.heat", "wheels[0]", "wheels[2]"});
  const std::string number = pick({"0", "1", "2", "0x3", "0.5", "1.25"});
  const std::string relation = pick({" = ", " <> ", " < ", " <= ", " > ", " >= "});
  return pick({member + relation + number, number + relation + member, member + relation + "wheels[1]",
               member + pick({" BETWEEN ", " NOT BETWEEN "}) + number + " AND 2",
               "name" + relation + pick({"'a'", "'ab'", "'bb'"}),
               "name LIKE '" + pick({"a", "%", "_"}) + pick({"b", "%", "_"}) + pick({"", "a", "%"}) + "'",
               "zone" + pick({" = ", " <> "}) + pick({"'NORTH'", "'WEST'"}), "on = " + pick({"TRUE", "FALSE"})});
}

TEST(Filters, AgreeWithFastDdsOnRandomBracketedExpressions) {
  std::mt19937 random(1);
  std::unique_ptr<FastDdsFilters> theirs;
  const Model model = config_of("{routes: [], types: " + source_file("tests/system/support/filtered.idl") + "}")
                          .type_files.listed("filtered::Track")
                          .model;
  size_t passed = 0;
  for (int round = 0; round < 300; ++round) {
    // From about the 126th reader of one participant on, some get nothing from Fast DDS 2.9.
    if (round % 50 == 0) theirs = fast_dds_filters(random, 40);
    const Names payloads = theirs->payloads();
    const std::string filter = random_filter(random, 0);
    Values own;
    for (size_t i = 0; i < payloads.size(); ++i) {
      if (truth(filter, *model, SampleRef::with_payload(payloads[i])) == Truth::yes) own.push_back(static_cast<int>(i));
    }
    ASSERT_EQ(own, theirs->passed_by(filter)) << filter;
    passed += own.size();
  }
  EXPECT_GT(passed, 3000U);
}

TEST(Filters, ActForTheRouteAndForEachOutputOnEveryKindOfType) {
  const Router router(probe_types() +
                      "routes: {name: r, topics: '*', from: {domain: 0, filter: value > 2},"
                      " to: [{domain: 1, filter: 'id = 1 AND blob[*] = 7'}, 2]}");
  const auto fast = fast_dds_application(0);
  Cyclone near(0);
  Cyclone first(1);
  Cyclone second(2);
  int topics = 0;
  for (const auto& [source, type] : {std::pair<Application*, Type>{&*fast, Type::keyed},
                                     {&near, Type::keyed},
                                     {&near, Type::appendable},
                                     {&near, Type::extensible_mutable}}) {
    const std::string encoding = type == Type::keyed ? "" : ", data_representation: xcdr2";
    const Spec spec{keep_all + encoding, "T" + std::to_string(++topics), type};
    const auto writer = source->writer(spec);
    const auto narrow = first.reader(spec);
    const auto wide = second.reader(spec);
    writer->await_readers();
    router.await("readers", 2, {"topic=\"" + spec.topic});
    writer->write(3, 1, {7});
    writer->write(2, 3, {7});
    writer->write(1, 4, {1, 2});
    writer->write(1, 5, {1, 7});
    for (const int id : {3, 2, 1}) writer->dispose(id);
    narrow->await_states({{1, State::disposed}});
    wide->await_states({{1, State::disposed}, {2, State::disposed}});
    EXPECT_EQ(narrow->values(), Values{5});
    EXPECT_EQ(sorted(wide->values()), range(3, 5));
  }
  EXPECT_EQ(router.metric("samples_dropped_total", {R"(reason="filter")"}), 4 * topics);
}

TEST(Filters, AReloadChangesOneBetweenTwoSamplesAndKeepsTheMirror) {
  Link link(one_route("filter: value > 0"), {keep_all});
  Stream stream(*link.writer);
  stream.await_progress(*link.reader);
  ASSERT_TRUE(link.router.reload(one_route("filter: id < 0")));
  link.router.await_at_least("samples_dropped_total", 10, {R"(reason="filter")"});
  ASSERT_TRUE(link.router.reload(one_route()));
  stream.await_progress(*link.reader);
  const int last = stream.end();
  const Values values = link.reader->await_value(last);
  EXPECT_EQ(static_cast<double>(values.size()) + link.router.metric("samples_dropped_total", {R"(reason="filter")"}),
            last);
  EXPECT_EQ(std::ranges::adjacent_find(values, std::greater_equal()), values.end());
  EXPECT_EQ(link.reader->samples().front().writer, link.reader->samples().back().writer);
}

TEST(Filters, AMissingTypeOrMemberForwardsNothingAndIsNamedUntilAReloadCuresIt) {
  Router router(one_route("filter: valu > 0"));
  const auto fast = typeless_fast_dds_application(0);
  Cyclone far(1);
  const auto writer = fast->writer({latched});
  const auto reader = far.reader({latched});
  writer->write(1, 1);
  router.await("samples_dropped_total", 1, {"no_type"});
  EXPECT_CONTAINS(router.status(), "its writer announces no type, and ");
  EXPECT_CONTAINS(router.status(), "'probe::Keyed'");
  ASSERT_TRUE(router.reload(probe_types() + one_route("filter: valu > 0")));
  router.await_log(
      "its 'filter' does not fit the type 'probe::Keyed': the type has no member 'valu'; did you mean 'value'?");
  EXPECT_TRUE(reader->samples().empty());
  ASSERT_TRUE(router.reload(probe_types() + one_route("filter: value > 0")));
  EXPECT_EQ(reader->await_samples(1), Values{1});
  EXPECT_CONTAINS(router.status(), R"("problems":[])");
}

TEST(Set, TheOriginalReachesNeitherTheOutputNorItsStore) {
  const Folder folder;
  const std::string secret = "the name of the driver";
  const auto file = [&](const std::string& set) {
    return fmt::format("store: {}\n{}", folder.path(set.empty() ? "open" : "blanked"),
                       one_route("qos: {durability: persistent, autodispose: false}" + set));
  };
  for (const bool blanks : {false, true}) {
    {
      const Link link(file(blanks ? ", set: {blob: [], value: -1}" : ""));
      link.writer->write(1, 5, Bytes(secret.begin(), secret.end()));
      EXPECT_EQ(link.reader->await_samples(1), Values{blanks ? -1 : 5});
      EXPECT_EQ(link.reader->samples()[0].blob.empty(), blanks);
    }
    std::string stored;
    for (const auto& entry : std::filesystem::directory_iterator(folder.path(blanks ? "blanked" : "open")))
      stored += read_file(entry);
    EXPECT_EQ(contains(stored, secret), !blanks);
  }
}

TEST(Encoding, LetsAnXcdr2WriterTalkToAFastDdsReaderAndBackAndIsTheDoctorsCure) {
  Cyclone cyclone(0);
  const auto fast = fast_dds_application(1);
  const std::string second = "data_representation: xcdr2";
  const auto writer = cyclone.writer({second, "There", Type::named});
  const auto reader = fast->reader({"", "There", Type::named});
  const auto fast_writer = fast->writer({"", "Back"});
  const auto strict_reader = cyclone.reader({second, "Back"});
  const std::string report = qosbridge({"doctor", "--domain", "0", "--domain", "1"}).output;
  EXPECT_CONTAINS(report, "encoding: xcdr1");
  EXPECT_CONTAINS(report, "encoding: xcdr2");

  const Router router(probe_types() + report.substr(report.find("domains:")));
  for (const auto& [from, to] : {std::pair(&*writer, &*reader), std::pair(&*fast_writer, &*strict_reader)}) {
    from->await_readers();
    to->await_writers();
    router.await("readers", 2);
    from->write(1, 1, pattern(100'001));
    from->write(2, 2);
    EXPECT_EQ(sorted(to->await_samples(2)), (Values{1, 2}));
    from->dispose(1);
    to->await_states({{1, State::disposed}, {2, State::alive}});
  }
  const auto unserved = cyclone.reader({"data_representation: xcdr1", "Back"});
  router.await_log("cure: to: {encoding: xcdr1}");
}

/// Publishes and reads transforms, each as "PARENT>CHILD".
struct TfNode {
  TfNode(int domain, const std::string& topic) : process(domain) {
    process.type_name = "tf2_msgs::msg::dds_::TFMessage_";
    process.descriptor = &tf_Message_desc;
    spec = {latched, topic};
  }

  void publish(std::vector<std::pair<std::string, std::string>> frames) {
    std::vector<tf_Transform> transforms;
    for (auto& [parent, child] : frames)
      transforms.push_back({1, 2, parent.data(), child.data(), {1, 2, 3, 0, 0, 0, 1}});
    const auto count = static_cast<uint32_t>(transforms.size());
    const tf_Message message{{count, count, transforms.data(), false}};
    dds_write((writer = process.own_writer(spec))->handle, &message);
  }

  void await_tree(const std::set<std::string>& expected) {
    const auto reader = process.own_reader(spec);
    std::set<std::string> tree;
    eventually([&] {
      dds_sample_info_t about{};
      for (void* sample = nullptr; dds_take(reader->handle, &sample, &about, 1, 1) == 1; sample = nullptr) {
        const auto& all = static_cast<const tf_Message*>(sample)->transforms;
        for (const tf_Transform& one : std::span(all._buffer, about.valid_data ? all._length : 0)) {
          tree.insert(fmt::format("{}>{}", one.frame_id, one.child_frame_id));
          EXPECT_EQ(fmt::format("{}", fmt::join(one.numbers, "")), "1230001");
        }
        dds_return_loan(reader->handle, &sample, 1);
      }
      return tree == expected;
    });
    EXPECT_EQ(tree, expected);
  }

  Cyclone process;
  Spec spec;
  std::unique_ptr<CycloneWriter> writer;
};

TEST(FramePrefix, TheManualsTwoRobotsFormOneTfTree) {
  const Names examples = code_blocks(read_file(source_file("docs/payloads.md")), "yaml");
  const Router router(*std::ranges::find_if(examples, [](const auto& yaml) { return contains(yaml, "robot2/"); }));
  TfNode first(1, "rt/tf_static");
  TfNode second(2, "rt/tf_static");
  for (TfNode* robot : {&first, &second}) robot->publish({{"map", "odom"}, {"odom", "base_link"}});
  TfNode(0, "rt/tf_static")
      .await_tree(
          {"map>robot1/odom", "robot1/odom>robot1/base_link", "map>robot2/odom", "robot2/odom>robot2/base_link"});
}

TEST(FramePrefix, ComesOffRequestsAndGoesOnRepliesWhoseTypesAreFoundAlongTheAmentPath) {
  // On the wire, a string is a sequence of bytes with a NUL at its end.
  const Folder folder;
  folder.write("share/probe/msg/Keyless.msg", "int32 id\nint32 value\nstring goal_frame_id\n");
  const auto bytes = [](const std::string& text) { return Bytes(text.c_str(), text.c_str() + text.size() + 1); };
  const std::string file = "routes: {name: r, ros_actions: /go, from: 0, to: {domain: 1, frame_prefix: robot1/}}";
  const auto robot = ros_process(Vendor::cyclone, 0);
  const auto fleet = ros_process(Vendor::fast_dds, 1);
  const auto server = robot->server("/go/_action/send_goal");
  const auto client = fleet->client("/go/_action/send_goal");
  Router(file, {"AMENT_PREFIX_PATH=/nowhere"}).await_log("/nowhere");

  const Router router(file, {"AMENT_PREFIX_PATH=/nowhere:" + folder.path()});
  client->await_service();
  client->request(1, bytes("robot1/dock"));
  const auto request = server->await_requests(1).at(0);
  EXPECT_EQ(request.blob, bytes("dock"));
  server->reply(request, 10, bytes("base_link"));
  client->await_answers(1);
  EXPECT_EQ(client->last_blob(), bytes("robot1/base_link"));
}

}  // namespace
}  // namespace qosbridge::test

// With nothing set, the far side sees the source.
#include <algorithm>

#include "routes/plan/provenance.h"
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

/// What the reader's writers announce, in a fixed order.
std::vector<EndpointSpec> announced(const CycloneReader& reader) {
  std::vector<EndpointSpec> spec = reader.peers();
  for (auto& one : spec) strip_provenance(one.qos);
  std::sort(spec.begin(), spec.end(),
            [](const EndpointSpec& a, const EndpointSpec& b) { return a.qos.user_data < b.qos.user_data; });
  return spec;
}

const std::string anything = "reliability: best_effort, latency_budget: infinite, data_representation: [xcdr1, xcdr2]";

TEST(Mirroring, EachOfATopicsVeryDifferentWritersKeepsAllItsQos) {
  Cyclone first(0);
  Cyclone second(0);
  Cyclone beside(0);
  Cyclone far(1);
  const Router router(one_route());
  const std::array writers{
      first.writer({"reliability: best_effort, user_data: a"}),
      first.writer(
          {"durability: transient_local, depth: 7, user_data: b, deadline: 40s, lifespan: 50s, latency_budget: 3ms, "
           "liveliness: manual_by_topic, lease_duration: 60s, transport_priority: 9, max_blocking_time: 2s",
           "T",
           Type::keyed,
           {"p", "q"}}),
      first.writer({"durability: persistent, history: keep_all, user_data: c, destination_order: by_source_timestamp, "
                    "presentation: {access_scope: topic, coherent_access: true, ordered_access: true}, "
                    "data_representation: xcdr2, "
                    "max_samples: 50, max_instances: 5, max_samples_per_instance: 10, liveliness: "
                    "manual_by_participant, lease_duration: 70s"}),
      second.writer({R"(user_data: "d\0binary", topic_data: of the topic, group_data: of the group)"}),
      first.writer({"ownership: exclusive, ownership_strength: 12"})};
  for (const auto& [ownership, count] : {std::pair{"shared", 4}, {"exclusive", 1}}) {
    const Spec spec{anything + ", ownership: " + ownership, "T", Type::keyed, {"*"}};
    const auto direct = beside.own_reader(spec);
    const auto routed = far.own_reader(spec);
    direct->await_writers(count);
    routed->await_writers(count);
    eventually([&] { return announced(*routed) == announced(*direct); });
    EXPECT_EQ(announced(*routed), announced(*direct));
  }
}

TEST(Mirroring, TheOrderOfStartingDoesNotMatter) {
  // The best-effort writer, the durable writer, the reader and the router, which is `w` for the way between.
  for (const std::string order : {"bdrw", "dbwr", "bwdr", "wbrd", "wdbr", "rwbd", "rdwb", "drbw"}) {
    SCOPED_TRACE(order);
    Cyclone near(0);
    Cyclone far(1);
    std::optional<Router> router;
    std::unique_ptr<Writer> weak;
    std::unique_ptr<Writer> durable;
    std::unique_ptr<Reader> reader;
    for (const char part : order) {
      if (part == 'b') weak = near.writer({"reliability: best_effort"});
      if (part == 'd') (durable = near.writer({latched}))->write(1, 1);
      if (part == 'r') reader = far.reader({latched});
      if (part == 'w') router.emplace(one_route());
      const auto writers = std::ranges::count(std::array{weak != nullptr, durable != nullptr}, true);
      if (router && writers > 0) router->await("writers", static_cast<double>(writers));
    }
    EXPECT_EQ(reader->await_samples(1), Values{1});
    durable->write(1, 2);
    EXPECT_EQ(reader->await_value(2), (Values{1, 2}));
    EXPECT_EQ(reader->matched(), 1);
  }
}

TEST(Mirroring, ASampleThatSeveralInputsGetIsForwardedOnce) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route());
  const std::array weaker{near.writer({"reliability: best_effort"}), near.writer()};
  const auto writer = near.writer({latched + ", history: keep_all"});
  const auto reader = far.reader({latched});
  writer->await_readers(3);
  for (const int value : range(1, 200)) writer->write(0, value);
  EXPECT_EQ(reader->await_value(200), range(1, 200));
  router.await("samples_received_total", 200);
}

TEST(Mirroring, ManyLatchedWritersEachKeepTheirOwnLastSample) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route());
  std::vector<std::unique_ptr<Writer>> writers;
  for (const int number : range(1, 25)) {
    writers.push_back(near.writer({latched, "T", Type::keyless}));
    writers.back()->write(0, -number);
  }
  router.await("samples_forwarded_total", 25);
  for (const int number : range(1, 25)) writers.at(static_cast<size_t>(number - 1))->write(0, number);
  router.await("samples_forwarded_total", 50);
  EXPECT_EQ(sorted(far.reader({latched, "T", Type::keyless})->await_samples(25)), range(1, 25));
}

TEST(Mirroring, ChangesOfUserDataAndLifespanReachTheSameMirror) {
  const Link link(one_route(), {latched + ", user_data: before"}, {latched});
  link.writer->write(1, 1);
  link.reader->await_samples(1);
  link.writer->change(qos("user_data: after, lifespan: 1h"));
  ASSERT_TRUE(eventually([&] { return link.reader->peers().at(0).qos.user_data == "after"; }));
  EXPECT_EQ(link.reader->peers().at(0).qos.lifespan, 1h);
  link.writer->write(1, 2);
  EXPECT_EQ(link.reader->await_value(2), (Values{1, 2})) << "a new mirror would have sent its history again";
}

TEST(Mirroring, EveryKeyOfToQosIsOffered) {
  const std::string keys =
      "reliability: reliable, max_blocking_time: 3s, durability: transient_local, depth: 4, lifespan: 1h, deadline: "
      "2h, "
      "durability_service: {depth: 2}, liveliness: manual_by_topic, lease_duration: 3h, ownership: exclusive, "
      "ownership_strength: 5, "
      "destination_order: by_source_timestamp, max_samples: 90, max_instances: 9, max_samples_per_instance: 10, "
      "latency_budget: 1ms, "
      "transport_priority: 6, presentation: {access_scope: group, coherent_access: true, ordered_access: true}, "
      "user_data: u, "
      "topic_data: t, group_data: g, data_representation: [xcdr1, xcdr2], properties: {site: lab}";
  const Link link(one_route("qos: {" + keys + "}"), {"reliability: best_effort"},
                  {anything + ", ownership: exclusive"});
  eventually([&] { return announced(*link.reader).at(0).qos == qos(keys); });
  EXPECT_EQ(announced(*link.reader).at(0).qos, qos(keys));
  link.writer->write(1, 1);
  EXPECT_EQ(link.reader->await_samples(1), Values{1});
}

TEST(Mirroring, EveryKeyOfFromQosThatWritersCanSeeIsRequested) {
  const std::string keys =
      "reliability: best_effort, durability: volatile, deadline: 2h, liveliness: manual_by_participant, "
      "lease_duration: 3h, "
      "ownership: shared, destination_order: by_source_timestamp, latency_budget: 1s, presentation: {access_scope: "
      "topic}, "
      "user_data: u, topic_data: t, group_data: g, data_representation: [xcdr1], properties: {site: lab}, "
      "type_consistency: {ignore_member_names: true}";
  const Link link(
      one_route("", "qos: {" + keys + "}"),
      {latched +
       ", deadline: 1h, liveliness: manual_by_topic, lease_duration: 1h, destination_order: by_source_timestamp, "
       "presentation: {access_scope: group}"});
  const Qos expected = qos(keys + ", history: keep_all");
  eventually([&] { return link.writer->peers().at(0).qos == expected; });
  EXPECT_EQ(link.writer->peers().at(0).qos, expected);
}

}  // namespace
}  // namespace qosbridge::test

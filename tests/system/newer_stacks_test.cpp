// Cyclone DDS 11 and Fast DDS 3, from recordings.
#include <extensible.h>

#include "tests/system/support/link.h"
#include "tests/system/support/recorded_peer.h"

namespace qosbridge::test {
namespace {

constexpr uint16_t type_information = 0x75;
const Spec xcdr2{"data_representation: xcdr2, autodispose: false, " + keep_all};

std::vector<std::string> await_received(RecordedPeer& peer, size_t count) {
  EXPECT_TRUE(eventually([&] { return peer.received().size() >= count; }));
  return peer.received();
}

std::vector<std::string> payloads(const std::string& stack, const std::string& name) {
  std::vector<std::string> all;
  for (const auto& change : recorded(stack, name)) all.push_back(change.payload);
  return all;
}

std::string id_in(const ParameterList& announcement) {
  const std::string* information = announcement.find(type_information);
  return information == nullptr ? "" : type_id_of(xtypes::read_type_information(*information));
}

using StackAndType = std::pair<std::string, std::string>;
class NewerTypes : public testing::TestWithParam<StackAndType> {};

TEST_P(NewerTypes, FlowWithTheirKeysAndAreAnnounced) {
  const auto& [stack, type] = GetParam();
  const Router router(one_route());
  RecordedPeer source(stack, 0);
  RecordedPeer tool(stack, 1);
  source.announce_writer(type);
  EXPECT_EQ(id_in(tool.await_endpoint(Role::writer)), recorded_writer(stack, type).type_id);
  source.await_endpoint(Role::reader);
  source.send(type + ".data");
  router.await("samples_forwarded_total", 3);
  EXPECT_EQ(router.metric("instances"), 3);
  EXPECT_CONTAINS(router.status(), R"("problems":[])");

  const auto known = recorded_type(stack, type);
  xtypes::LookupRequest request;
  request.ids = closure_of(known->information.root(), known->mapping.objects);
  ASSERT_TRUE(eventually([&] {
    tool.ask(xtypes::write_request(request));
    return !tool.replies().empty();
  }));
  const auto objects = xtypes::read_reply(tool.replies().front()).objects;
  for (const auto& id : request.ids) EXPECT_EQ(objects.at(id).bytes, known->mapping.objects.at(id).bytes);
}

INSTANTIATE_TEST_SUITE_P(All, NewerTypes,
                         testing::Values(StackAndType{cyclone_11, "Small"}, StackAndType{cyclone_11, "Deep"},
                                         StackAndType{cyclone_11, "Shape"}, StackAndType{cyclone_11, "Kinds"},
                                         StackAndType{fast_dds_3, "Rare"}, StackAndType{fast_dds_3, "Shape"}),
                         [](const auto& test) {
                           return (test.param.first == cyclone_11 ? "Cyclone" : "FastDds") + test.param.second;
                         });

TEST(NewerReaders, MatchAMirrorWhereTheirTypeIsAssignableAndAreElseNamed) {
  const Router router(one_route());
  RecordedPeer source(cyclone_11, 0);
  RecordedPeer longer(cyclone_11, 1);
  RecordedPeer changed(cyclone_11, 1);
  RecordedPeer fast(fast_dds_3, 1);
  longer.announce_reader("Longer");
  changed.announce_reader("Changed");
  fast.announce_reader("Deep");
  source.announce_writer("Deep");
  router.await("readers", 2);
  source.await_endpoint(Role::reader);
  source.send("Deep.data");
  EXPECT_EQ(await_received(longer, 3), payloads(cyclone_11, "Deep.data"));
  EXPECT_EQ(await_received(fast, 3), payloads(cyclone_11, "Deep.data"));
  router.await_log("requested newer::Changed (at 'value', the writer has int32 and the reader uint8)");
  EXPECT_TRUE(changed.received().empty());
}

TEST(NewerWriters, AreReadWhileTheirTypeIsLookedUp) {
  const Router router(one_route());
  RecordedPeer source(cyclone_11, 0);
  RecordedPeer sink(cyclone_11, 1);
  sink.announce_reader("Deep");
  router.await("participants", 2);
  source.keep_silent(true);
  source.announce_writer("Deep");
  source.await_endpoint(Role::reader);
  source.send("Deep.data");
  source.keep_silent(false);
  router.await("samples_forwarded_total", 3);
  EXPECT_EQ(id_in(sink.await_endpoint(Role::writer)), recorded_writer(cyclone_11, "Deep").type_id);
  EXPECT_LACKS(router.log(), "warning");
}

TEST(NewerWriters, ThatNeverAnswerLoseNothingAndAreNamed) {
  const Router router(one_route());
  RecordedPeer source(cyclone_11, 0);
  source.keep_silent(true);
  source.announce_writer("Deep");
  source.await_endpoint(Role::reader);
  source.send("Deep.data");
  router.await("samples_forwarded_total", 3);
  router.await_log("readers match it by the name 'newer::Deep': it has not told its type within 2 s");
  EXPECT_CONTAINS(router.status(), R"("kind":"type")");
}

// In these two, a type object that reached the Cyclone DDS 0.10 application would end the test's own process.

TEST(OlderApplications, AreNotCrashedByTheAnswerToTheRoutersQuestion) {
  const Router router(one_route());
  const Cyclone bystander(0);
  router.await("participants", 1);
  RecordedPeer source(cyclone_11, 0);
  source.announce_writer("Small");
  source.await_endpoint(Role::reader);
  source.send("Small.data");
  router.await("samples_forwarded_total", 3);
  EXPECT_EQ(router.metric("instances"), 3);
  router.await_log("whose Cyclone DDS 0.10 crashes on int8");
  router.await_log("cure: domains: {0: {type_lookup: always}}");
}

TEST(OlderApplications, GetANewerTypeByItsNameAlsoWhenTheyComeLate) {
  const Router router(one_route());
  RecordedPeer source(cyclone_11, 0);
  source.announce_writer("Deep");
  router.await("writers", 1);
  Cyclone far(1);
  far.type_name = "newer::Deep";
  router.await_log("has had participant");
  const auto reader = far.own_reader({xcdr2.qos, "T", Type::appendable});
  EXPECT_TRUE(eventually([&] { return reader->matched() == 1 && !reader->has_typed_writer(); }));
}

TEST(TypeLookup, AlwaysAsksWhereTheFileSaysSo) {
  const Router router(one_route() + "domains: {0: {type_lookup: always}}");
  const Cyclone bystander(0);
  router.await("participants", 1);
  RecordedPeer source(cyclone_11, 0);
  RecordedPeer tool(cyclone_11, 1);
  source.announce_writer("Bounded");
  EXPECT_EQ(id_in(tool.await_endpoint(Role::writer)), recorded_writer(cyclone_11, "Bounded").type_id);
}

TEST(Types, OneWithABoundedStringForItsKeyIsAnnounced) {
  Cyclone near(0);
  Cyclone far(1);
  near.descriptor = far.descriptor = &probe_Bounded_desc;
  const Router router(one_route());
  const auto writer = near.writer(xcdr2);
  const auto reader = far.own_reader(xcdr2);
  reader->await_writers();
  EXPECT_TRUE(reader->has_typed_writer());
}

/// The type's name, and the key 7 as Cyclone DDS 11.0.1 was seen to take it.
struct Disposed {
  Type type;
  std::string name;
  std::string key;
};
class Disposes : public testing::TestWithParam<Disposed> {};

TEST_P(Disposes, ReachEachCycloneVersionInItsOwnForm) {
  const auto& [type, name, key] = GetParam();
  const Spec spec{xcdr2.qos, "T", type};
  const Router router(one_route());
  Cyclone near(0);
  const auto writer = near.writer(spec);
  RecordedPeer newer(cyclone_11, 1);
  newer.announce_reader(name);
  router.await("readers", 1);
  writer->await_readers();
  newer.await_heartbeat();
  writer->dispose(7);
  EXPECT_EQ(to_hex(await_received(newer, 1).at(0)), key);

  Cyclone far(1);
  const auto older = far.reader(spec);
  router.await("readers", 2);
  older->await_writers();
  for (const int id : {0, 4, 7, 8}) writer->write(id, id);
  older->await_samples(4);
  writer->dispose(7);
  older->await_states({{0, State::alive}, {4, State::alive}, {7, State::disposed}, {8, State::alive}});
  EXPECT_EQ(to_hex(await_received(newer, 6).at(5)), key);
}

TEST_P(Disposes, OfCyclone11ReachCyclone010) {
  const Router router(one_route());
  RecordedPeer source(cyclone_11, 0);
  Cyclone far(1);
  const auto reader = far.reader({xcdr2.qos, "T", GetParam().type});
  source.announce_writer(GetParam().name);
  reader->await_writers();
  router.await("readers", 1);
  source.await_endpoint(Role::reader);
  source.send(GetParam().name + ".data");
  reader->await_samples(3);
  source.send(GetParam().name + ".dispose");
  reader->await_states({{6, State::alive}, {7, State::disposed}, {8, State::alive}});
}

INSTANTIATE_TEST_SUITE_P(
    All, Disposes,
    testing::Values(Disposed{Type::appendable, "Appendable", "0008000000000004000000070000000000000000"},
                    Disposed{Type::extensible_mutable, "Mutable", "000a00000000000c400000000000000400000007"}),
    [](const auto& test) { return test.param.name; });

TEST(EarlyData, OfAWriterThatHasMatchedTheRouterIsKeptUntilItsAnnouncement) {
  const Router router(one_route());
  RecordedPeer source(fast_dds_3, 0);
  source.announce_writer("Deep", 1);
  source.await_endpoint(Role::reader);
  router.await("writers", 1);
  source.send("Deep.data", 2);
  // This takes the same way as the data, so that has arrived by the time this is forwarded.
  source.send("Deep.dispose", 1);
  router.await("instances", 1);
  source.announce_writer("Deep", 2);
  router.await("samples_forwarded_total", 3);
}

}  // namespace
}  // namespace qosbridge::test

// XTypes across the router, and where keys come from.
#include <versions.h>

#include "router/cyclone/internal/internals.h"
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

const Spec appendable{latched + ", data_representation: xcdr2", "T", Type::appendable};

/// The domain and the writer behind a handle.
ddsi_writer& internal_writer(const Cyclone& application, const CycloneWriter& writer) {
  const dds_entity_t reader =
      dds_create_reader(application.participant(), DDS_BUILTIN_TOPIC_DCPSPARTICIPANT, nullptr, nullptr);
  ddsi_serdata* any = nullptr;
  dds_sample_info_t info{};
  dds_takecdr(reader, &any, 1, &info, DDS_ANY_STATE);
  auto* domain = static_cast<ddsi_domaingv*>(ddsrt_atomic_ldvoidp(&any->type->gv));
  ddsi_serdata_unref(any);
  dds_guid_t guid{};
  dds_get_guid(writer.handle, &guid);
  const cyclone::Awake awake(domain);
  const ddsi_guid_t internal = cyclone::internal_guid({std::to_array(guid.v)});
  return *entidx_lookup_writer_guid(domain->entity_index, &internal);
}

TEST(Types, AToolThatKnowsNoTypeLooksItUpFromTheMirror) {
  Cyclone near(0);
  const Cyclone tool(1);
  const Router router(one_route());
  const auto writer = near.writer(appendable);
  const dds_entity_t writers =
      dds_create_reader(tool.participant(), DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, nullptr);
  void* sample = nullptr;
  dds_sample_info_t info{};
  ASSERT_TRUE(eventually([&] { return dds_take(writers, &sample, &info, 1, 1) == 1; }));
  const dds_typeinfo_t* type = nullptr;
  dds_builtintopic_get_endpoint_type_info(static_cast<dds_builtintopic_endpoint_t*>(sample), &type);
  dds_topic_descriptor_t* found = nullptr;
  ASSERT_TRUE(eventually([&] {
    return dds_create_topic_descriptor(DDS_FIND_SCOPE_GLOBAL, tool.participant(), type, DDS_MSECS(200), &found) == 0;
  }));
  EXPECT_STREQ(found->m_typename, "probe::Appendable");
  EXPECT_EQ(found->m_nkeys, 1U);
  dds_delete_topic_descriptor(found);
}

TEST(Types, AnAssignableVersionMatchesAndAnotherIsNamed) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route());
  const auto writer = near.writer(appendable);
  writer->write(1, 7);
  far.descriptor = &versions_Changed_desc;
  const auto changed = far.reader(appendable);
  far.descriptor = &versions_Longer_desc;
  const auto longer = far.own_reader(appendable);
  ASSERT_TRUE(eventually([&] { return !longer->take_serialized().empty(); }));
  router.await_log("type: offered probe::Appendable, requested versions::Changed");
  EXPECT_EQ(changed->matched(), 0);
  EXPECT_EQ(router.metric("incompatible_endpoints", {R"(policy="type")"}), 1);
  EXPECT_LACKS(router.log(), "Longer");
}

TEST(Types, AWriterThatDoesNotAnswerHoldsUpNoOtherAndFlowsWithoutItsType) {
  Cyclone silent(0);
  Cyclone near(0);
  Cyclone far(1);
  Router router("log: {level: debug}\nroutes: [{name: r, topics: [Other], from: 0, to: 1}]");
  const auto slow = silent.writer(appendable);
  slow->write(1, 1);
  router.await("participants", 2, {R"("0")"});
  // Its endpoints come in order, so the router has found the first once it routes this one.
  silent.type_name = "untyped";
  silent.writer({"", "Other"})->await_readers();
  silent.freeze(true);
  ASSERT_TRUE(router.reload("log: {level: debug}\nroutes: [{name: r, topics: [T, Quick], from: 0, to: 1}]"));
  const auto quick = near.writer({latched, "Quick"});
  router.await_log("to 'T' in");
  EXPECT_LT(router.log().find("to 'Quick' in"), router.log().find("to 'T' in"));
  silent.freeze(false);
  const auto reader = far.own_reader(appendable);
  EXPECT_EQ(reader->await_samples(1), Values{1});
  EXPECT_FALSE(reader->has_typed_writer());
}

TEST(Keys, ComeFromTheAnnouncedTypeWhereTheWriterSendsNoHash) {
  const Link link(one_route("qos: {durability: transient_local, depth: 1}"), {keep_all, "T", Type::named},
                  {"", "T", Type::named});
  internal_writer(link.near, *link.writer).num_readers_requesting_keyhash = 0;
  for (const int value : range(1, 6)) link.writer->write(value % 3, value);
  link.reader->await_samples(6);
  EXPECT_EQ(link.router.metric("instances"), 3);
  EXPECT_LACKS(link.router.status(), R"("kind":"key")");
}

TEST(Keys, AShortStringIsOneInstanceFromBothVendors) {
  Cyclone cyclone(0);
  const auto fast = fast_dds_application(0);
  const Router router(probe_types() + one_route());
  const auto first = cyclone.writer({latched, "T", Type::named});
  const auto second = fast->writer({latched, "T", Type::named});
  first->write(short_name, 1);
  second->write(short_name, 2);
  router.await("samples_forwarded_total", 2);
  EXPECT_EQ(router.metric("instances"), 1);
}

TEST(Keys, TheStatusAsksForTheIdlAndAReloadTakesIt) {
  if (fast_dds_sends_key_hashes()) GTEST_SKIP() << "it needs a writer that sends none";
  const auto near = fast_dds_application(0);
  Cyclone far(1);
  Router router(one_route("qos: {depth: 1}"));
  const auto writer = near->writer({latched + ", " + keep_all, "T", Type::named});
  for (const int value : range(1, 6)) writer->write(value % 2, value);
  router.await_log("Add the IDL file that declares 'probe::Named'; cure: types: [Named.idl]");
  EXPECT_CONTAINS(router.status(), R"("kind":"key")");
  EXPECT_EQ(far.reader({latched, "T", Type::named})->await_samples(6).size(), 6U);

  ASSERT_TRUE(router.reload(probe_types() + one_route("qos: {depth: 1}")));
  router.await("samples_forwarded_total", 12);
  router.await("writers", 1);
  EXPECT_EQ(router.metric("instances"), 2);
  EXPECT_LACKS(router.status(), R"("kind":"key")");
}

TEST(Keys, APayloadThatIsNotOfItsTypeIsCountedAndNamed) {
  if (fast_dds_sends_key_hashes()) GTEST_SKIP() << "it needs a writer that sends none";
  const auto near = fast_dds_application(0);
  Cyclone far(1);
  const Folder folder;
  const auto idl = folder.write("wrong.idl", "module probe { struct Keyed { @key long id; @key string value; }; };");
  const Router router("types: " + idl + "\n" + one_route());
  const auto writer = near->writer({latched + ", " + keep_all});
  writer->write(1, 1'000'000);
  writer->write(1, 1);
  EXPECT_EQ(far.reader({latched})->await_samples(1), Values{1});
  EXPECT_EQ(router.metric("samples_dropped_total", {"malformed"}), 1);
  router.await_log("payloads that are not of the type 'probe::Keyed'");
}

}  // namespace
}  // namespace qosbridge::test

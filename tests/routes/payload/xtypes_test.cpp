// The router's own reading of XTypes, on what Cyclone DDS 11 and Fast DDS 3 have sent.
#include "routes/payload/assignability.h"
#include "routes/payload/keys.h"
#include "routes/payload/type_catalog.h"
#include "routes/payload/type_lookup.h"
#include "tests/support/expectations.h"
#include "tests/support/random_qos.h"
#include "tests/support/recording.h"

namespace qosbridge::test {
namespace {

SampleRef sample_in(const Recorded& change, Sample::Content content) {
  SampleRef sample = SampleRef::with_payload(change.payload);
  sample->content = content;
  sample->key_form = KeyForm::standard;
  // The inline QoS starts with the key hash.
  std::memcpy(sample->key.bytes.data(), change.inline_qos.data() + 4, sample->key.bytes.size());
  return sample;
}

TEST(XTypes, KeysAreThoseThatEachStackSends) {
  const std::map<std::string, Names> types{
      {cyclone_11, {"Small", "Deep", "Shape", "Kinds", "Appendable", "Mutable", "Nested", "Bounded"}},
      {fast_dds_3, {"Deep", "Rare", "Shape", "Bounded"}}};
  for (const auto& [stack, names] : types) {
    for (const auto& name : names) {
      SCOPED_TRACE(stack + " " + name);
      const auto keys = recorded_type(stack, name)->keys;
      ASSERT_TRUE(keys);
      for (const auto& change : recorded(stack, name + ".data")) {
        const SampleRef sample = sample_in(change, Sample::Content::data);
        EXPECT_TRUE(hash_key(*keys, *sample) == sample->key);
      }
    }
  }
}

TEST(XTypes, ASerializedKeyNamesOneInstanceInBothForms) {
  for (const std::string name : {"Small", "Deep", "Shape", "Kinds", "Mutable", "Nested"}) {
    SCOPED_TRACE(name);
    const auto keys = recorded_type(cyclone_11, name)->keys;
    const SampleRef sent = sample_in(recorded(cyclone_11, name + ".dispose").at(0), Sample::Content::key);
    const SampleRef flat = in_key_form(keys.get(), sent, KeyForm::flat);
    for (const SampleRef& key : {sent, flat, in_key_form(keys.get(), flat, KeyForm::standard)})
      EXPECT_TRUE(hash_key(*keys, *key) == sent->key);
    const auto without_type = in_key_form(nullptr, sent, KeyForm::flat)->content;
    EXPECT_EQ(without_type, name == "Small" ? Sample::Content::key : Sample::Content::key_hash);
  }
}

TEST(XTypes, KindsThatCrashCyclone010AreKnownAtAnyDepth) {
  for (const std::string name : {"Small", "Deep", "Shape", "Kinds"})
    EXPECT_TRUE(recorded_type(cyclone_11, name)->has_new_kinds);
  for (const std::string name : {"Nested", "Bounded"}) EXPECT_FALSE(recorded_type(cyclone_11, name)->has_new_kinds);
}

TEST(XTypes, AnObjectThatIsNotWhatItsIdSaysIsIgnored) {
  std::string reply = recorded(cyclone_11, "Small.reply").at(0).payload;
  const size_t whole = xtypes::read_reply(reply).objects.size();
  reply[reply.find("value")] = 'V';
  EXPECT_EQ(xtypes::read_reply(reply).objects.size(), whole - 1);
}

TEST(XTypes, DamagedTypesAreRefusedOrReadAndNeverCrash) {
  Dice dice(1);
  const TypeDescription sound = recorded_type(cyclone_11, "Kinds")->description;
  int refused = 0;
  for (int round = 0; round < 300; ++round) {
    TypeDescription type = sound;
    type.mapping[static_cast<size_t>(dice.below(static_cast<int>(type.mapping.size())))] =
        static_cast<char>(dice.below(256));
    refused += AnnouncedType::read(type) ? 0 : 1;
  }
  EXPECT_GT(refused, 100);
  EXPECT_FALSE(AnnouncedType::read({sound.information, sound.mapping + std::string(AnnouncedType::most_bytes, '\0')}));
}

TEST(XTypes, InformationReadsAlikeInBothByteOrders) {
  const auto information = recorded_type(cyclone_11, "Kinds")->information;
  const auto read = xtypes::read_type_information(xtypes::write_type_information(information, true), true);
  EXPECT_GT(read.complete.needs.size(), 4U);
  EXPECT_EQ(xtypes::write_type_information(read), xtypes::write_type_information(information));
}

TEST(Assignability, FollowsTheTypesAndTheReadersPolicy) {
  const auto reason = [](const std::string& reader, const std::string& writer, const std::string& policy = "") {
    return why_not_assignable(recorded_type(cyclone_11, reader)->model, recorded_type(cyclone_11, writer)->model,
                              qos("type_consistency: {" + policy + "}"));
  };
  EXPECT_EQ(reason("Longer", "Deep") + reason("Deep", "Longer") + reason("Shape", "Bounded"), "");
  EXPECT_EQ(reason("Changed", "Deep"), "at 'value', the writer has int32 and the reader uint8");
  EXPECT_EQ(reason("Mutable", "Appendable"), "their extensibility differs");
  EXPECT_EQ(reason("Deep", "Appendable"), "at 'blob', the two name it differently");
  EXPECT_EQ(reason("Deep", "Appendable", "ignore_member_names: true"),
            "at 'blob', the writer has sequence and the reader struct");
  EXPECT_EQ(reason("Nested", "Mutable"), "at 'id', only the writer has that member");
  EXPECT_EQ(reason("Deep", "Longer", "prevent_type_widening: true"), "at 'more', only the writer has that member");
  EXPECT_EQ(reason("Deep", "Longer", "kind: disallow_type_coercion"), "the reader allows no type coercion");
  EXPECT_EQ(why_not_assignable(recorded_type(fast_dds_3, "Deep")->model, recorded_type(cyclone_11, "Deep")->model, {}),
            "");
}

TEST(TypeLookup, AsksEachEndpointOfATypeInTurnAndGivesUpInTime) {
  TypeLookup lookup;
  const TimePoint start{1h};
  Endpoint writer = recorded_writer(fast_dds_3, "Deep");
  for (const int number : {1, 2}) {
    writer.guid = guid(static_cast<uint8_t>(number));
    EXPECT_FALSE(lookup.find(writer, "", start));
  }
  EXPECT_EQ(lookup.advance(start).requests.at(0).addressee, std::string(12, '\1'));
  EXPECT_TRUE(lookup.advance(start + 1ms).requests.empty());
  EXPECT_EQ(lookup.advance(start + 20ms).requests.at(0).addressee, std::string(12, '\2'));
  EXPECT_TRUE(lookup.advance(start + TypeLookup::patience).has_answers);
  EXPECT_EQ(lookup.find(writer, "", start)->failure, "it has not told its type within 2 s");
  EXPECT_EQ(lookup.advance(start + 1h).next, never);
}

TEST(TypeCatalog, AnswersEachStacksRequestsWhileAMirrorHasTheType) {
  for (const auto& stack : {cyclone_11, fast_dds_3}) {
    TypeCatalog catalog;
    auto type = recorded_type(stack, "Deep");
    catalog.offer(type);
    std::vector<xtypes::LookupRequest> answered;
    for (const auto& message : recorded(stack, "request")) {
      const xtypes::LookupRequest request = xtypes::read_request(message.payload);
      EXPECT_EQ(catalog.answer(request, false), "");
      if (!catalog.answer(request, true).empty()) answered.push_back(request);
    }
    ASSERT_FALSE(answered.empty());
    // Fast DDS takes only a reply that repeats its request's writer.
    EXPECT_EQ(catalog.answer(answered[0], true).substr(4, 16), answered[0].writer);
    type.reset();
    EXPECT_EQ(catalog.answer(answered[0], true), "");
  }
}

}  // namespace
}  // namespace qosbridge::test

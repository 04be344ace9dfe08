// Changes and JSON, for what the random types lack and Cyclone cannot write.
#include "routes/payload/json_text.h"
#include "routes/payload/keys.h"
#include "tests/support/payloads.h"

namespace qosbridge::test {
namespace {

std::string json(const Model& model, const SampleRef& sample) {
  return sample ? json_of(*model, sample->payload()).value_or("unreadable") : "malformed";
}
std::string hex(const SampleRef& sample) { return sample ? to_hex(sample->text()) : "malformed"; }
std::string text(const std::string& content) {
  return to_hex(std::string{static_cast<char>(content.size() + 1), 0, 0, 0} + content +
                std::string(4 - content.size() % 4, 0));
}

TEST(FramePrefix, GoesBeforeFramesButSharedAndEmptyOnesAndComesOffOnTheWayBack) {
  const Model model = model_of_idl(R"(module std_msgs { module msg { struct Header { string frame_id; }; }; };
    struct T { sequence<std_msgs::msg::Header> all; string child_frame_id; string frame_id; };)");
  const SampleRef sample =
      payload("00010000 04000000" + text("odom") + text("map") + text("") + text("/map") + text("/base") + text("x"));
  const std::string keys = "frame_prefix: robot1/, shared_frames: map";
  const SampleRef there = rules_of(keys, model).changed(sample);
  EXPECT_EQ(json(model, there),
            R"({"all":[{"frame_id":"robot1/odom"},{"frame_id":"map"},{"frame_id":""},{"frame_id":"/map"}],)"
            R"("child_frame_id":"robot1/base","frame_id":"x"})");
  const PayloadRules back = rules_of(keys, model, false, 1);
  EXPECT_CONTAINS(json(model, back.changed(there)), R"([{"frame_id":"odom"},{"frame_id":"map"},)");
  EXPECT_EQ(json(model, back.changed(sample)), json(model, sample));
}

TEST(FramePrefix, LeavesATypeWithNoFrameAloneAndRefusesWhatCannotChange) {
  EXPECT_FALSE(rules_of("frame_prefix: a/", model_of_idl("struct T { wstring label; };")).changes());
  EXPECT_CONTAINS(rules_of("frame_prefix: a/", model_of_idl("struct T { @key string my_frame_id; };")).fault(),
                  "part of the key");
  EXPECT_CONTAINS(
      rules_of("frame_prefix: a/", model_of_idl("struct T { string my_frame_id; wstring label; };")).fault(),
      "'label' is or holds a wstring");
  const PayloadRules bounded = rules_of("frame_prefix: a/", model_of_idl("struct T { string<4> my_frame_id; };"));
  EXPECT_TRUE(bounded.changed(payload("00010000" + text("xy"))));
  EXPECT_FALSE(bounded.changed(payload("00010000" + text("xyz"))));
}

TEST(Set, EmptiesAnyMemberAndLeavesNoTraceOfIt) {
  const Model model = model_of_idl(R"(@final struct Driver { string name; short age[2]; };
    @final struct T { sequence<octet> photo; Driver driver; @optional long code; sequence<Driver> crew; };)");
  const SampleRef sample = payload("00070000 02000000 aaaa0000" + text("Ann") +
                                   "bbbb bbbb 01000000 cccccccc 10000000 01000000" + text("Bob") + "0100 0200");
  const SampleRef changed =
      rules_of("set: {photo: [], driver: {}, code: [], 'crew[*].name': x, 'crew[0].age[1]': -1}", model)
          .changed(sample);
  EXPECT_EQ(json(model, changed),
            R"({"photo":[],"driver":{"name":"","age":[0,0]},"code":null,"crew":[{"name":"x","age":[1,-1]}]})");
  for (const char* trace : {"aa", "bb", "cc", "416e6e", "426f62"}) EXPECT_LACKS(hex(changed), trace);
  EXPECT_CONTAINS(rules_of("set: {'driver.age[0]': 32768}", model).fault(), "is an int16, which cannot hold '32768'");
  EXPECT_CONTAINS(rules_of("set: {driver: 1}", model).fault(), "set its parts, or empty it with []");
}

TEST(Set, KeepsWhatOnlyTheWritersVersionHasAndAddsWhatThatLacks) {
  const Model appendable = model_of_idl("@appendable struct T { long a; long b; };");
  EXPECT_EQ(hex(rules_of("set: {a: 7}", appendable).changed(payload("00090000 0c000000 01000000 02000000 03000000"))),
            "000900000c000000070000000200000003000000");
  const SampleRef older = payload("00090000 04000000 01000000");
  EXPECT_EQ(json(appendable, older), R"({"a":1,"b":null})");
  EXPECT_EQ(json(appendable, rules_of("set: {b: 7}", appendable).changed(older)), R"({"a":1,"b":7})");

  const Model mutable_type = model_of_idl("@mutable struct T { long a; long b; };");
  EXPECT_EQ(hex(rules_of("set: {b: 7}", mutable_type).changed(payload("000b0000 08000000 090000a0 01000000"))),
            "000b000018000000"
            "090000c00400000001000000"
            "010000400400000007000000");
  EXPECT_FALSE(rules_of("set: {a: 7}", model_of_idl("@final struct T { long a; };"))
                   .changed(payload("00010000 01000000 02000000")));
}

TEST(Encoding, WritesTheParameterListsOfXcdr1) {
  const Model model =
      model_of_idl("@mutable struct T { @key octet k; @id(70000) long long wide; @optional long none; };");
  const SampleRef second = payload("000a0000 00000014 80000000 05000000 30011170 0000000100000002");
  const SampleRef first = rules_of("encoding: xcdr1", model, true).changed(second);
  EXPECT_EQ(hex(first),
            "00020000"
            "4000000105000000"
            "7f01000800011170000000080000000100000002"
            "3f020000");
  EXPECT_EQ(json(model, rules_of("encoding: xcdr2", model).changed(first)), json(model, second));
}

TEST(Encoding, RefusesByNameWhatItCannotHoldAndDropsMembersThatItDoesNotKnow) {
  const auto fault = [](const std::string& idl) {
    return rules_of("encoding: xcdr1", model_of_idl(idl), true).fault();
  };
  EXPECT_CONTAINS(fault("struct T { sequence<wchar> letters; };"), "'letters' is or holds a wchar");
  EXPECT_CONTAINS(fault("@final struct E {}; struct T { @optional E flag; };"),
                  "XCDR1 cannot tell the empty optional 'flag'");
  EXPECT_EQ(fault("struct T { map<string, long> counts; };"), "");
  EXPECT_FALSE(rules_of("encoding: xcdr1", model_of_idl("@appendable struct T { long a; };"), true)
                   .changed(payload("00090000 08000000 01000000 02000000")));
}

TEST(Encoding, GivesDataAKeyAndABareHashTheHashOfTheOtherVersion) {
  const Model model = model_of_idl("@appendable struct T { @key long a; @key long long b; };");
  const PayloadRules rules = rules_of("encoding: xcdr2", model);
  const SampleRef data = payload("00010000 01000000 00000000 0200000000000000");
  data->key = hash_key(*model, *data).value();
  EXPECT_EQ(format_guid(data->key), "00000001:00000000:00000000:00000002");
  const SampleRef hash = SampleRef::allocate(0);
  hash->content = Sample::Content::key_hash;
  hash->key = data->key;
  for (const SampleRef& sample : {data, key_of(model.get(), true, data), hash})
    EXPECT_EQ(format_guid(rules.changed(sample)->key), "00000001:00000000:00000002:00000000");
  EXPECT_EQ(hex(rules.changed(hash)), "0008000000000001000000000000000200000000");
  EXPECT_EQ(json_of_key(*model, rules.changed(hash)->payload()), R"({"a":1,"b":2})");
}

TEST(Json, TextStaysTextIntegersStayExactAndEveryFloatIsValid) {
  const Model model = model_of_idl(R"(@final struct T { unsigned long long big; double nan; float low; float tenth;
    string text; map<octet, boolean> flags; };)");
  EXPECT_EQ(json(model, payload("00010000 ffffffffffffffff 000000000000f87f 000080ff cdcccc3d" +
                                text("\"\\\n\x1b\xc2\x9b\xff\xc3\xa9") + "01000000 0701")),
            R"({"big":18446744073709551615,"nan":"NaN","low":"-Infinity","tenth":0.1,"text":"\"\\\n\u001b\u009b\u00ff)"
            "\xc3\xa9"
            R"(","flags":[{"key":7,"value":true}]})");
}

TEST(Json, ATypeThatTakesNoBytesCannotKeepTheRouterBusy) {
  const Model model = model_of_idl("@final struct E {}; @final struct T { string a_frame_id; sequence<E> many; };");
  const SampleRef sample = payload("00010000" + text("a") + "ffffffff");
  EXPECT_EQ(json(model, sample), "unreadable");
  EXPECT_FALSE(rules_of("frame_prefix: a/", model).changed(sample));
  EXPECT_EQ(truth("many[*] IS NULL", *model, sample), Truth::malformed);
}

}  // namespace
}  // namespace qosbridge::test

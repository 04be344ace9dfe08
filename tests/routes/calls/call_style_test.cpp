// The bytes here are those of add(17, 0) and its reply, as ROS 2 Humble sends them.
#include "routes/calls/call_style.h"

#include "routes/payload/rtps.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

const std::string little = "00010000";
const std::string big = "00000000";
const std::string call_header = "13693f17aff00fbb0100000000000000";
const std::string arguments = "11000000000000000000000000000000";
const std::string sum = "1100000000000000";

SampleRef call(const std::string& hex) { return SampleRef::with_payload(from_hex(hex)); }

TEST(CallStyle, IsToldByUserDataAndThenByVendor) {
  const auto style = [](Stack stack, const std::string& user_data, bool is_compatible = false) {
    Endpoint endpoint = writer("user_data: '" + user_data + "'");
    endpoint.stack = stack;
    endpoint.is_cyclone = stack >= Stack::old_cyclone;
    DomainConfig domain;
    domain.ros_connext_compatible = is_compatible;
    return style_of(endpoint, domain);
  };
  EXPECT_EQ(style(Stack::new_cyclone, "clientid= 1.10.32;typehash=x;"), CallStyle::header);
  EXPECT_EQ(style(Stack::old_cyclone, ""), CallStyle::header);
  EXPECT_EQ(style(Stack::fast_dds, "typehash=x;", true), CallStyle::identity);
  EXPECT_EQ(style(Stack::connext, ""), CallStyle::identity);
  EXPECT_EQ(style(Stack::connext, "", true), CallStyle::header);
  EXPECT_EQ(style(Stack::qosbridge, "qosbridge_client=qosbridge.1.1;"), CallStyle::identity);
  EXPECT_EQ(style(Stack::other, ""), std::nullopt);
}

TEST(CallStyle, ACycloneClientCallsAFastDdsServer) {
  const OwnClient own{CallStyle::identity, guid(1)};
  const SampleRef asked = call(little + call_header + arguments);
  EXPECT_EQ(to_hex(own.request(asked, CallStyle::header, 7)->text()), little + arguments);

  const SampleRef reply = call(little + sum);
  reply->related_sequence = 7;
  reply->key = guid(2);
  EXPECT_EQ(own.sequence_answered_by(*reply), 0U);
  reply->key = guid(1);
  EXPECT_EQ(own.sequence_answered_by(*reply), 7U);
  const SampleRef passed = reply_to(*asked, guid(3), CallStyle::header, *reply, CallStyle::identity);
  EXPECT_EQ(to_hex(passed->text()), little + call_header + sum);
  EXPECT_EQ(passed->related_sequence, 0U);
}

TEST(CallStyle, AFastDdsClientCallsACycloneServer) {
  const OwnClient own{CallStyle::header, guid(1)};
  const SampleRef asked = call(little + arguments);
  asked->sequence = 41;
  const std::string sent = to_hex(own.request(asked, CallStyle::identity, 7)->text());
  EXPECT_EQ(sent.substr(24), "0700000000000000" + arguments);

  const SampleRef reply = call(sent.substr(0, 40) + sum);
  EXPECT_EQ(own.sequence_answered_by(*reply), 7U);
  EXPECT_EQ(own.sequence_answered_by(*call(little + call_header + sum)), 0U);
  EXPECT_EQ(own.sequence_answered_by(*call(sent.substr(0, 38))), 0U);
  const SampleRef passed = reply_to(*asked, guid(3), CallStyle::identity, *reply, CallStyle::header);
  EXPECT_EQ(to_hex(passed->text()), little + sum);
  EXPECT_EQ(passed->key, guid(3));
  EXPECT_EQ(passed->related_sequence, 41U);
}

TEST(CallStyle, AHeaderTakesTheByteOrderOfTheReplyAndOutlivesItsMessage) {
  const SampleRef asked = without_message(call(little + call_header + std::string(4000, '0')));
  EXPECT_EQ(asked->size(), 20U);
  EXPECT_EQ(to_hex(reply_to(*asked, guid(3), CallStyle::header, *call(big + sum), CallStyle::identity)->text()),
            big + "bb0ff0af173f69130000000000000001" + sum);
}

TEST(RelatedIdentity, IsReadUnderEitherIdAndWrittenUnderBoth) {
  const std::string writer = "010f7f014400df4f0000000000001104";
  const auto read = [](const std::string& hex, bool is_little_endian = true) {
    const std::string bytes = from_hex(hex);
    return related_identity_in({reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()}, is_little_endian);
  };
  const auto identity = read("0f801800" + writer + "0200000001000000" + "01000000");
  ASSERT_TRUE(identity);
  EXPECT_EQ(format_guid(identity->guid), "010f7f01:4400df4f:00000000:00001104");
  EXPECT_EQ(identity->sequence, 0x2'0000'0001U);
  EXPECT_EQ(read("7100040000000000"
                 "83001800" +
                 writer + "0200000001000000"),
            identity);
  EXPECT_EQ(read("00830018" + writer + "0000000200000001", false), identity);
  EXPECT_EQ(read("01000000"
                 "83001800" +
                 writer + "0200000001000000"),
            std::nullopt);
  EXPECT_EQ(read("83001800" + writer + "02000000"), std::nullopt);

  const auto bytes = related_identity_parameters(*identity, false);
  EXPECT_EQ(to_hex(std::string(bytes.begin(), bytes.end())),
            "00830018" + writer + "0000000200000001800f0018" + writer + "000000020000000100010000");
}

}  // namespace
}  // namespace qosbridge::test

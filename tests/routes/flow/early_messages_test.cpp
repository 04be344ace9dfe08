#include "routes/flow/early_messages.h"

#include "routes/payload/rtps.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

TEST(EarlyMessages, WaitInOrderForTheirWriterAndNotForEver) {
  EarlyMessages early;
  const TimePoint start{1h};
  std::set<Guid> known;
  const auto release = [&](Duration later) {
    return early.release([&](const Guid& writer) { return known.contains(writer); }, start + later);
  };
  for (const std::string message : {"a", "b"}) early.hold(guid(1), message, start);
  early.hold(guid(2), std::string(EarlyMessages::most_bytes, 'x'), start);
  EXPECT_FALSE(early.has_room());
  EXPECT_EQ(release(0ms), "");
  known.insert(guid(1));
  EXPECT_EQ(release(1ms), "a");
  EXPECT_EQ(release(1ms), "b");
  EXPECT_EQ(release(EarlyMessages::patience), "");
  EXPECT_TRUE(early.empty() && early.has_room());
}

TEST(WriterSubmessages, TakesOutOneWritersPartWithItsTimestamp) {
  const std::string header = "5254505302010110" + std::string(24, 'a');
  const std::string timestamp = "090108000100000002000000";
  const auto heartbeat = [](const std::string& writer) {
    return "07011c0000000000" + writer + "0000000005000000000000000900000001000000";
  };
  std::string bytes =
      from_hex(header + timestamp + heartbeat("00000102") + heartbeat("000003c2") + heartbeat("00000202"));
  WriterSubmessages part({reinterpret_cast<uint8_t*>(bytes.data()), bytes.size()});
  for (const std::string writer : {"00000102", "00000202"}) {
    ASSERT_TRUE(part.next());
    EXPECT_EQ(format_guid(part.writer()), "aaaaaaaa:aaaaaaaa:aaaaaaaa:" + writer);
    EXPECT_EQ(part.first_available(), 5U);
    EXPECT_EQ(to_hex(part.take_out()), header + timestamp + heartbeat(writer));
  }
  EXPECT_FALSE(part.next());
  EXPECT_EQ(to_hex(bytes.substr(0, part.size())),
            header + timestamp + "01" + heartbeat("00000102").substr(2) + heartbeat("000003c2"));
}

}  // namespace
}  // namespace qosbridge::test

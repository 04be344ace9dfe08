// UDP's sender, on a pair of local sockets.
#include "router/link/datagram_sender.h"

#include <gtest/gtest.h>
#include <unistd.h>

namespace qosbridge::test {
namespace {

TEST(DatagramSender, SendsOneDatagramWithAllPartsHoweverManyAndSmall) {
  std::array<int, 2> ends{};
  ASSERT_EQ(socketpair(AF_UNIX, SOCK_DGRAM, 0, ends.data()), 0);
  link::DatagramSender sender(ends[0]);
  for (const auto& [count, size] : {std::pair<size_t, size_t>{200, 64}, {9, 1}, {8, 64}, {20, 1000}, {250, 200}}) {
    std::vector<std::string> texts(count);
    std::vector<iovec> parts(count);
    std::string whole;
    for (size_t i = 0; i < count; ++i) {
      whole += texts[i].assign(size + i % 3, static_cast<char>(i + count));
      parts[i] = {texts[i].data(), texts[i].size()};
    }
    ASSERT_TRUE(sender.try_send({parts, {}}));
    std::string received(whole.size() + 1, 0);
    received.resize(
        static_cast<size_t>(std::max<ssize_t>(recv(ends[1], received.data(), received.size(), MSG_DONTWAIT), 0)));
    EXPECT_EQ(received, whole) << count << " parts of " << size;
  }
  for (const int end : ends) close(end);
}

}  // namespace
}  // namespace qosbridge::test

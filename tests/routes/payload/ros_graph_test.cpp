#include "routes/payload/ros_graph.h"

#include "tests/support/expectations.h"
#include "tests/support/recording.h"

namespace qosbridge::test {
namespace {

TEST(RosGraph, HumblesMessagesHaveTheLongGid) {
  for (const auto& message : recorded("humble", "graph")) {
    EXPECT_EQ(ros::gid_size_of(std::as_bytes(std::span(message.payload))), 24);
    EXPECT_EQ(ros::gid_size_of(std::as_bytes(std::span(message.payload)).first(19)), std::nullopt);
  }
}

TEST(RosGraph, EachFormIsToldFromTheOther) {
  for (const int32_t size : {16, 24}) {
    for (const std::string name : {"/a", "/abc", "/some/where"})
      EXPECT_EQ(ros::gid_size_of(ros::graph_message({guid(1), name, {guid(2)}, {}}, size)->payload()), size);
    // A participant with no node.
    EXPECT_EQ(ros::gid_size_of(std::vector<std::byte>(static_cast<size_t>(size) + 8)), size);
  }
}

TEST(RosGraph, ANodeGetsNoFormButItsOwn) {
  ros::GidSizes sizes(0);
  EXPECT_FALSE(sizes.is_known());
  sizes.note(guid(1), 16);
  EXPECT_EQ(sizes.size_for(guid(2), true), std::nullopt);
  EXPECT_EQ(sizes.size_for(guid(2), false), 16);
  sizes.note(guid(2), 24);
  EXPECT_EQ(sizes.size_for(guid(1), true), 16);
  EXPECT_EQ(sizes.size_for(guid(2), true), 24);
  EXPECT_CONTAINS(sizes.conflict("d"), "mixes");
  sizes.forget(guid(1));
  EXPECT_EQ(sizes.conflict("d"), "");
}

}  // namespace
}  // namespace qosbridge::test

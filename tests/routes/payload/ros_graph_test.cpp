#include "routes/payload/ros_graph.h"

#include "tests/support/expectations.h"
#include "tests/support/recording.h"

namespace qosbridge::test {
namespace {

std::optional<int32_t> gid_size_of(std::span<const std::byte> bytes) {
  const auto message = ros::read_graph_message(bytes);
  return message ? std::optional(message->gid_size) : std::nullopt;
}

TEST(RosGraph, NodesAreReadAsTheyWereWrittenButForThoseWithNoValidName) {
  for (const int32_t size : {16, 24}) {
    ros::GraphEntry entry{guid(1), {{"/a", {{guid(2)}, {}}}, {"/b/c", {{}, {guid(3), guid(4)}}}, {"/no name", {}}}};
    const auto read = ros::read_graph_message(ros::graph_message(entry, size)->payload());
    entry.nodes.erase("/no name");
    EXPECT_TRUE(read && read->entry == entry);
  }
}

TEST(RosGraph, HumblesMessagesHaveTheLongGid) {
  for (const auto& message : recorded("humble", "graph")) {
    EXPECT_EQ(gid_size_of(std::as_bytes(std::span(message.payload))), 24);
    EXPECT_EQ(gid_size_of(std::as_bytes(std::span(message.payload)).first(19)), std::nullopt);
  }
}

TEST(RosGraph, EachFormIsToldFromTheOther) {
  for (const int32_t size : {16, 24}) {
    for (const std::string name : {"/a", "/abc", "/some/where"})
      EXPECT_EQ(gid_size_of(ros::graph_message({guid(1), {{name, {{guid(2)}, {}}}}}, size)->payload()), size);
    // A participant with no node.
    EXPECT_EQ(gid_size_of(std::vector<std::byte>(static_cast<size_t>(size) + 8)), size);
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

// The control thread, on a fake network and a fake clock.
#include <fmt/format.h>

#include "tests/router/control/fake_network.h"
#include "tests/support/folder.h"

namespace qosbridge::test {
namespace {

constexpr const char* plain = "routes: {name: r, topics: t, from: 0, to: 1}";

std::string durable(const std::string& kind, int depth, const std::string& rest = "") {
  return fmt::format(
      "routes: {{name: r, topics: t, from: 0, to: {{domain: 1, qos: {{durability: {}, depth: {}}}}}}}\n{}", kind, depth,
      rest);
}

std::vector<Problem> problems_of(FakeNetwork::Node& node) { return node.router.snapshot(Detail::everything).problems; }

class Refused : public testing::TestWithParam<Role> {};

TEST_P(Refused, AnEntityIsNamedAndAskedForAgainAtGrowingIntervals) {
  FakeNetwork network;
  FakeBus& bus = network.bus(GetParam() == Role::writer ? 1 : 0);
  bus.refuses = [](Role) { return true; };
  auto& node = network.start(plain);
  const Guid writer = network.add(0, Role::writer, "t");
  const Guid reader = network.add(1, Role::reader, "t");
  network.advance(10min);
  ASSERT_EQ(problems_of(node).size(), 1U);
  EXPECT_CONTAINS(problems_of(node)[0].message, "out of resources");
  EXPECT_GT(bus.refusals, 20);
  EXPECT_LT(bus.refusals, 35);

  bus.refuses = [](Role) { return false; };
  network.advance(31s);
  network.bus(0).write(writer, 7);
  network.advance(1s);
  EXPECT_EQ(network.bus(1).places().at(reader).received, Values{7});
  EXPECT_TRUE(problems_of(node).empty());
}

INSTANTIATE_TEST_SUITE_P(Control, Refused, testing::Values(Role::writer, Role::reader),
                         [](const auto& role) { return role.param == Role::writer ? "Mirror" : "Input"; });

TEST(Control, ADurableWriterThatIsRefusedKeepsItsHistory) {
  for (const char* kind : {"transient", "persistent"}) {
    const Folder folder;
    const std::string store = "store: " + folder.path("store");
    FakeNetwork network;
    auto& node = network.start(durable(kind, 2, store));
    const Guid writer = network.add(0, Role::writer, "t");
    network.advance(1s);
    for (const int value : {1, 2}) network.bus(0).write(writer, value);
    network.advance(1s);

    network.bus(1).refuses = [](Role) { return true; };
    network.reload(node, durable(kind, 3, store));
    network.advance(5s);
    ASSERT_TRUE(network.bus(1).of_routers(Role::writer).empty());
    EXPECT_FALSE(problems_of(node).empty());
    network.bus(1).refuses = [](Role) { return false; };
    network.advance(1min);
    const auto writers = network.bus(1).of_routers(Role::writer);
    ASSERT_EQ(writers.size(), 1U) << kind;
    EXPECT_EQ(writers[0]->history->history().size(), 2U) << kind;
    EXPECT_TRUE(problems_of(node).empty());
  }
}

TEST(Control, AReloadThatCannotJoinADomainChangesNothing) {
  FakeNetwork network;
  auto& node = network.start(plain);
  network.add(0, Role::writer, "t");
  network.advance(1s);
  const Guid mirror = network.bus(1).of_routers(Role::writer).at(0)->endpoint.guid;
  network.bus(2).refuses_to_be_joined = true;
  EXPECT_THROW(network.reload(node, "routes: {name: r, topics: t, from: 0, to: 2}"), DdsError);
  network.advance(1min);
  EXPECT_TRUE(network.bus(1).places().contains(mirror));
}

TEST(Control, ADomainIsJoinedOnceItsInterfaceIsThere) {
  FakeNetwork network;
  auto& node =
      network.start("domains: {far: {id: 1, interfaces: eth7}}\nroutes: {name: r, topics: t, from: 0, to: far}");
  network.add(0, Role::writer, "t");
  network.advance(1min);
  EXPECT_CONTAINS(lines(node.router.reasons_for_waiting()), "eth7");
  EXPECT_EQ(network.bus(1).member_count(), 0U);
  network.interfaces.insert("eth7");
  network.advance(1s);
  EXPECT_EQ(network.bus(1).of_routers(Role::writer).size(), 1U);
}

TEST(Control, WhatIsWrittenWhileAnOutputsDomainIsJoinedAnewIsKeptWithTheHistory) {
  for (const char* kind : {"transient_local", "transient"}) {
    FakeNetwork network;
    network.start(durable(kind, 100));
    const Guid writer = network.add(0, Role::writer, "t");
    const Guid reader = network.add(1, Role::reader, "t");
    network.advance(1s);
    const Guid before = network.bus(1).of_routers(Role::writer).at(0)->endpoint.guid;
    Values written;
    for (int value = 1; value <= 20; ++value) {
      if (value == 3) network.change_interface(1, {"it has moved", InterfaceCheck::Remedy::join_anew});
      network.bus(0).write(writer, written.emplace_back(value));
      network.advance(50ms);
    }
    EXPECT_FALSE(network.bus(1).places().contains(before));
    EXPECT_EQ(network.bus(1).places().at(reader).received, written) << kind;
    EXPECT_EQ(network.bus(1).of_routers(Role::writer).at(0)->history->history().size(), 20U) << kind;
  }
}

TEST(Control, ADomainFallsBackToLoopbackOnlyOnceItsLeaseHasRunOut) {
  FakeNetwork network;
  auto& node = network.start(plain);
  network.change_interface(1, {"it is gone", InterfaceCheck::Remedy::fall_back});
  network.advance(9s);
  EXPECT_EQ(node.router.reasons_for_waiting(), Names{"domain 1 is cut off: it is gone"});
  network.advance(2s);
  EXPECT_TRUE(node.router.reasons_for_waiting().empty());
}

}  // namespace
}  // namespace qosbridge::test

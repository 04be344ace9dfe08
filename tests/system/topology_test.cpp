// Several routers: chains, rings, second paths and subscribing on demand.
#include <fmt/format.h>

#include <list>

#include "tests/system/support/link.h"
#include "tests/system/support/stream.h"

namespace qosbridge::test {
namespace {

using Routers = std::list<Router>;

std::string hop(int from, int to, const std::string& more = "") {
  return fmt::format("routes: {{name: r, topics: '*', from: {}, to: {}, {}}}", from, to, more);
}

double sum(const Routers& routers, const std::string& name) {
  double total = 0;
  for (const auto& router : routers) total += std::max(router.metric(name), 0.0);
  return total;
}

/// With a writer in domain 0, and a reader in each domain. The writer comes last, so that the routers race.
void expect_each_sample_once(const Names& files, int domains, int standbys) {
  const Routers routers(files.begin(), files.end());
  std::list<Cyclone> applications;
  std::vector<std::unique_ptr<Reader>> readers(static_cast<size_t>(domains));
  for (auto& reader : readers) reader = applications.emplace_back(static_cast<int>(applications.size())).reader();
  Cyclone near(0);
  const auto writer = near.writer({keep_all});
  ASSERT_TRUE(eventually([&] {
    return sum(routers, "standby") == standbys && sum(routers, "writers") == domains - 1 &&
           sum(routers, "readers") >= domains - 1;
  })) << sum(routers, "standby")
      << " standbys, " << sum(routers, "writers") << " flows";
  for (const auto& reader : readers) reader->await_writers(1);

  Stream stream(*writer);
  for (const auto& reader : readers) reader->await_samples(200);
  const int last = stream.end();
  for (const auto& reader : readers) {
    const Values values = reader->await_value(last);
    EXPECT_EQ(values, range(values.front(), last));
    EXPECT_EQ(reader->matched(), 1);
  }
}

TEST(Topology, ARingDeliversOnce) { expect_each_sample_once({hop(0, 1), hop(1, 2), hop(2, 3), hop(3, 0)}, 4, 0); }

TEST(Topology, TwoOppositeRoutersDeliverOnce) { expect_each_sample_once({hop(0, 1), hop(1, 0)}, 2, 0); }

TEST(Topology, InADiamondOnePathStandsBy) {
  expect_each_sample_once({hop(0, 1), hop(0, 2), hop(1, 3), hop(2, 3)}, 4, 1);
}

TEST(Topology, ATriangleDeliversOnceAndGoesRoundARouterThatStops) {
  const std::string both = "bidirectional: true";
  Router direct(hop(0, 2, both));
  Cyclone near(0);
  Cyclone far(2);
  const auto writer = near.writer({keep_all});
  const auto reader = far.reader();
  connect(*writer, direct, *reader);
  const Router first(hop(0, 1, both));
  first.await("writers", 1);
  const Router second(hop(1, 2, both));
  second.await("standby", 2);
  Stream stream(*writer);
  ASSERT_TRUE(eventually([&] { return second.metric("standby") == 2 && reader->values().size() > 500; }));

  direct.stop();
  stream.await_progress(*reader);
  const int last = stream.end();
  EXPECT_EQ(reader->await_value(last), range(1, last));
  EXPECT_EQ(writer->matched(), 1);
}

TEST(Topology, ARenamingCycleEnds) {
  const auto rename = [](const char* from, const char* to) {
    return fmt::format("routes: {{name: r, topics: {}, from: 0, to: {{domain: 0, topic: {}}}}}", from, to);
  };
  const Names files{rename("A", "B"), rename("B", "C"), rename("C", "A")};
  const Routers routers(files.begin(), files.end());
  Cyclone near(0);
  Cyclone far(0);
  const auto writer = near.writer({latched + ", depth: 10", "A"});
  for (const int value : range(1, 5)) writer->write(0, value);
  for (const char* topic : {"C", "B", "A"}) {
    const auto reader = far.reader({latched, topic});
    EXPECT_EQ(reader->await_value(5), range(1, 5));
    EXPECT_EQ(reader->matched(), 1);
  }
  EXPECT_EQ(sum(routers, "writers"), 2);
}

TEST(Topology, TwoRoutersThatEachAddAPrefixDoNotFeedEachOther) {
  const auto file = [](int from, int to) {
    return fmt::format("routes: {{name: r, topics: '*', from: {}, to: {{domain: {}, topic: 'x/{{topic}}'}}}}", from,
                       to);
  };
  const Names files{file(0, 1), file(1, 0)};
  const Routers routers(files.begin(), files.end());
  Cyclone near(0);
  const auto writer = near.writer({latched});
  writer->write(0, 1);
  EXPECT_EQ(near.reader({latched, "x/x/T"})->await_samples(1), Values{1});
  EXPECT_EQ(sum(routers, "writers"), 2);
}

TEST(OnDemand, AChainSubscribesOnlyWhileItsEndHasAReader) {
  const Names files{hop(0, 1, "on_demand: true"), hop(1, 2, "on_demand: true")};
  const Routers routers(files.begin(), files.end());
  Cyclone near(0);
  Cyclone far(2);
  const auto writer = near.writer({latched});
  routers.back().await("writers", 1);
  for (const int round : range(1, 3)) {
    writer->await_readers(0);
    writer->write(0, -round);
    writer->write(0, round);
    const auto reader = far.reader({latched});
    EXPECT_EQ(reader->await_samples(1), Values{round}) << "the source's history, and nothing older";
    writer->write(0, 100);
    EXPECT_EQ(reader->await_samples(2), (Values{round, 100}));
  }
  writer->await_readers(0);
  EXPECT_EQ(routers.front().metric("samples_received_total"), 6);
}

}  // namespace
}  // namespace qosbridge::test

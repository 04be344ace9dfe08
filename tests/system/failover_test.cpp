// Two routers with one file.
#include <fmt/format.h>

#include "tests/system/support/link.h"
#include "tests/system/support/stream.h"

namespace qosbridge::test {
namespace {

std::string file_with(const std::string& lease, const std::string& to = "", const std::string& route = "") {
  return fmt::format("domains: {{0: {{lease_duration: {0}}}, 1: {{lease_duration: {0}}}}}\n", lease) +
         one_route(to, "", route);
}

/// Returns once it stands by, and the source sends to it.
std::unique_ptr<Router> standby(const std::string& file, Writer& source) {
  auto router = std::make_unique<Router>(file);
  router->await("standby", 1);
  source.await_readers(2);
  return router;
}

TEST(Failover, UpgradesOneAfterTheOtherLoseAndRepeatNothing) {
  // With this lease, only a clean stop can explain a handover.
  const std::string file = file_with("5min");
  Cyclone near(0);
  Cyclone far(1);
  const auto writer = near.writer({keep_all});
  const auto reader = far.reader();
  auto active = std::make_unique<Router>(file);
  connect(*writer, *active, *reader);
  Stream stream(*writer);
  for (int round = 0; round < 3; ++round) {
    auto next = standby(file, *writer);
    stream.await_progress(*reader);
    EXPECT_EQ(next->metric("samples_received_total"), 0) << "a router that comes takes nothing away";
    EXPECT_EQ(reader->matched(), 1);
    active = std::move(next);
    active->await("standby", 0);
    stream.await_progress(*reader);
  }
  const int last = stream.end();
  EXPECT_EQ(reader->await_value(last), range(1, last));
}

TEST(Failover, AKillLosesOneShortRunAndRepeatsNothing) {
  const std::string file = file_with("4s");
  Link link(file, {keep_all});
  const auto second = standby(file, *link.writer);
  Stream stream(*link.writer);
  stream.await_progress(*link.reader);

  link.router.kill();
  const int at_kill = stream.written();
  second->await("standby", 0);
  const Values values = link.reader->await_value(stream.end());
  const auto is_gap = [](int a, int b) { return b != a + 1; };
  const auto gap = std::ranges::adjacent_find(values, is_gap);
  ASSERT_NE(gap, values.end());
  EXPECT_LT(gap[0], gap[1]);
  EXPECT_EQ(std::adjacent_find(gap + 1, values.end(), is_gap), values.end());
  // The stream has at most 500 samples a second, so these took well over 350 ms, and well under the lease.
  EXPECT_LT(gap[1], at_kill + 500);
}

/// After a kill the reader must have every value. Gives how many it has twice.
int repeats_after_kill(Link& link, const Router& second, Stream& stream, const std::function<void()>& after_kill) {
  link.router.kill();
  after_kill();
  second.await("standby", 0);
  stream.await_progress(*link.reader);
  const int last = stream.end();
  const Values values = link.reader->await_value(last);
  EXPECT_EQ(std::ssize(std::set(values.begin(), values.end())), last);
  return static_cast<int>(values.size()) - last;
}

std::string at_least_once(const std::string& lease) { return file_with(lease, "", "failover: at_least_once"); }

TEST(Failover, AtLeastOnceAKillLosesNothingAndRepeatsAShortRun) {
  Link link(at_least_once("3s"), {keep_all});
  const auto second = standby(at_least_once("3s"), *link.writer);
  Stream stream(*link.writer);
  link.reader->await_value(1000);
  // The stream has at most 500 samples a second.
  EXPECT_LT(repeats_after_kill(link, *second, stream, [] {}), 750);
}

TEST(Failover, AtLeastOnceAReaderThatWasFarBehindLosesNothingEither) {
  // The reader must not outsleep the routers' lease.
  Link link(at_least_once("6s"), {keep_all});
  const auto second = standby(at_least_once("6s"), *link.writer);
  Stream stream(*link.writer);
  stream.await_progress(*link.reader);

  link.far.freeze(true);
  const int frozen_at = stream.written();
  ASSERT_TRUE(eventually([&] { return stream.written() > frozen_at + 600; }));
  repeats_after_kill(link, *second, stream, [&] { link.far.freeze(false); });
}

TEST(Failover, RoutersThatFindAWriterTogetherAgreeOnOne) {
  const std::string file = "routes: {name: r, topics: '*', from: 0, to: 1}";
  const Router first(file);
  const Router second(file);
  Cyclone near(0);
  Cyclone far(1);
  for (const int round : range(1, 5)) {
    const std::string topic = fmt::format("T{}", round);
    const auto reader = far.reader({latched, topic});
    const auto writer = near.writer({latched + ", " + keep_all, topic});
    for (const int value : range(1, 20)) writer->write(round, value);
    ASSERT_TRUE(eventually([&] { return first.metric("standby", {topic}) + second.metric("standby", {topic}) == 1; }));
    reader->await_samples(20);
    writer->write(round, 21);
    EXPECT_EQ(reader->await_value(21), range(1, 21));
    reader->await_writers(1);
  }
}

TEST(Failover, TheStandbyServesLateJoinersWhatTheSourceNoLongerHas) {
  const std::string file = file_with("1s", "qos: {durability: transient_local, depth: 3}");
  Link link(file, {keep_all});
  const auto second = standby(file, *link.writer);
  Stream stream(*link.writer);
  stream.await_progress(*link.reader);
  const int last = stream.end();
  ASSERT_TRUE(eventually([&] { return link.writer->is_acknowledged(); }));
  link.router.kill();
  second->await("standby", 0);
  link.reader->await_writers(1);
  EXPECT_EQ(Cyclone(1).reader({latched})->await_value(last), range(last - 2, last));
}

TEST(Failover, AStandbyKeepsItsOwnStoreCurrent) {
  const Folder stores;
  const auto file = [&](const char* store) {
    return "store: " + stores.path(store) + "\n" +
           file_with("1s", "qos: {durability: persistent, depth: 10, autodispose: false}");
  };
  Link link(file("a"), {latched + ", " + keep_all});
  auto second = standby(file("b"), *link.writer);
  for (const int value : range(1, 5)) link.writer->write(0, value);
  second->await("stored_samples", 5);
  EXPECT_EQ(link.reader->await_value(5), range(1, 5));
  EXPECT_EQ(second->metric("samples_received_total"), 0);
  link.writer.reset();

  link.router.kill();
  Cyclone late(1);
  EXPECT_EQ(late.reader({"durability: persistent"})->await_value(5), range(1, 5));
  second.reset();
  const Router again(file("b"));
  EXPECT_EQ(late.reader({"durability: persistent"})->await_value(5), range(1, 5));
}

TEST(Failover, ADurableWriterRepeatsNothingToAVolatileReaderAndCatchesADurableOneUp) {
  const std::string file = file_with("5min", "qos: {durability: transient, history: keep_all, autodispose: false}");
  Link link(file, {keep_all});
  Cyclone other(1);
  const auto durable = other.reader({latched});
  const auto second = standby(file, *link.writer);
  Stream stream(*link.writer);
  stream.await_progress(*link.reader);
  link.router.stop();
  second->await("standby", 0);
  ASSERT_TRUE(eventually([&] { return second->metric("samples_forwarded_total") > 50; }));
  const int last = stream.end();
  const Values live = link.reader->await_value(last);
  EXPECT_EQ(std::ranges::adjacent_find(live, std::greater_equal()), live.end());
  const Values all = durable->await_value(last);
  EXPECT_EQ(std::ssize(std::set(all.begin(), all.end())), last);
}

}  // namespace
}  // namespace qosbridge::test

// The policies that the router enforces, end to end. tests/routes/flow/policies_test.cpp has their exact timing.
#include <thread>

#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

const std::string input = R"(side="input")";
const std::string output = R"(side="output")";

/// Keeps asserting for several leases, and says whether the reader saw its writers alive all the while.
bool stays_alive(Writer& writer, Reader& reader, Duration time) {
  const auto end = std::chrono::steady_clock::now() + time;
  bool alive = true;
  eventually([&] {
    writer.assert_liveliness();
    alive = reader.liveliness().alive > 0;
    return !alive || std::chrono::steady_clock::now() > end;
  });
  return alive;
}

TEST(Deadline, MissesAreCountedOnBothSidesUntilTheInstanceIsDisposed) {
  const Link link(one_route("qos: {deadline: 100ms}", "", "watch: {deadline: 50ms}"), {}, {"deadline: 100ms"});
  link.writer->write(1, 1);
  link.router.await_at_least("deadline_missed_total", 2, {output});
  link.writer->dispose(1);
  link.reader->await_states({{1, State::disposed}});
  const double missed = link.router.metric("deadline_missed_total", {input});
  EXPECT_GE(missed, 4);
  std::this_thread::sleep_for(200ms);  // Four periods, in which nothing may happen.
  EXPECT_EQ(link.router.metric("deadline_missed_total", {input}), missed);
}

class ManualLiveliness : public testing::TestWithParam<std::tuple<std::string, Vendor>> {};

TEST_P(ManualLiveliness, AMirrorIsAliveWhileItsSourceOnlyAssertsAndNotAfter) {
  const auto& [kind, vendor] = GetParam();
  const Spec spec{"lease_duration: 1s, liveliness: " + kind};
  Cyclone near(0);
  const auto far = application(vendor, 1);
  const Router router(one_route());
  const auto reader = far->reader(spec);
  router.await("participants", 2);
  const auto writer = near.writer(spec);
  ASSERT_TRUE(eventually([&] {
    writer->write(1, 1);
    return !reader->samples().empty();
  }));
  EXPECT_TRUE(stays_alive(*writer, *reader, 2500ms));
  EXPECT_EQ(router.metric("liveliness_lost_total"), 0);

  ASSERT_TRUE(eventually([&] { return reader->liveliness().not_alive == 1; }));
  router.await("writers", 1, {"not_alive"});
  router.await("liveliness_lost_total", 1, {input});
  router.await("liveliness_lost_total", 1, {output});
  if (vendor == Vendor::cyclone) reader->await_states({{1, State::disposed}});
  writer->write(1, 2);
  reader->await_value(2);
  EXPECT_EQ(reader->liveliness().alive, 1);
}

INSTANTIATE_TEST_SUITE_P(Kinds, ManualLiveliness,
                         testing::Combine(testing::Values("manual_by_topic", "manual_by_participant"),
                                          testing::Values(Vendor::cyclone, Vendor::fast_dds)));

TEST(Liveliness, OneParticipantsWritesDoNotKeepAnothersMirrorAlive) {
  const Spec spec{"lease_duration: 1s, liveliness: manual_by_participant"};
  Link link(one_route(), spec, spec);
  Cyclone other(0);
  const auto busy = other.writer(spec);
  EXPECT_TRUE(eventually([&] {
    busy->write(2, 2);
    return link.reader->liveliness().alive == 1 && link.reader->liveliness().not_alive == 1;
  }));
}

TEST(Liveliness, AnAutomaticMirrorGoesWithItsSourceAndComesBackWithItsHistory) {
  Link link(one_route(), {latched + ", lease_duration: 1s"}, {latched + ", lease_duration: 1s"});
  link.writer->write(1, 1);
  link.reader->await_samples(1);
  link.near.freeze(true);
  ASSERT_TRUE(eventually([&] { return link.reader->liveliness().alive == 0; }));
  link.reader->await_states({{1, State::disposed}});
  link.router.await("writers", 1, {"not_alive"});
  link.near.freeze(false);
  link.writer->write(2, 2);
  EXPECT_EQ(sorted(link.far.reader({latched})->await_samples(2)), (Values{1, 2}));
}

TEST(Liveliness, AWatchedLeaseHeedsAssertionsAndLeavesTheMirrorAlone) {
  const Link link(one_route("", "", "watch: {lease_duration: 1s}"),
                  {"liveliness: manual_by_topic, lease_duration: 1h"});
  EXPECT_TRUE(stays_alive(*link.writer, *link.reader, 2s));
  EXPECT_EQ(link.router.metric("liveliness_lost_total"), 0);
  link.router.await("liveliness_lost_total", 1, {input});
  EXPECT_EQ(link.reader->liveliness().alive, 1);
}

class Ownerships : public testing::TestWithParam<std::string> {};

TEST_P(Ownerships, TheStrongestIsHeardAlsoAfterAChangeOfStrengthOrADeparture) {
  const bool by_router = GetParam() == "shared";
  Link link(one_route("qos: {ownership: " + GetParam() + "}"), {"ownership: exclusive, ownership_strength: 5"},
            {"ownership: " + GetParam()});
  auto other = link.near.own_writer({"ownership: exclusive, ownership_strength: 1"});
  link.reader->await_writers(2);
  int sentinel = 100;
  const auto is_heard = [&](Writer& writer, int value) {
    writer.write(0, value);
    ++sentinel;
    writer.write(sentinel, sentinel);
    link.reader->await_value(sentinel);
    return link.reader->values_of(0).back() == value;
  };
  EXPECT_TRUE(is_heard(*link.writer, 1));
  EXPECT_FALSE(is_heard(*other, 2));
  EXPECT_EQ(link.router.metric("samples_dropped_total", {"ownership"}), by_router ? 1 : 0);

  other->change(qos("ownership_strength: 9"));
  EXPECT_TRUE(eventually([&] { return is_heard(*other, 3); }));
  EXPECT_FALSE(is_heard(*link.writer, 4));
  other.reset();
  link.reader->await_writers(1);
  // A Cyclone reader drops the match a moment before it gives up the owner.
  EXPECT_TRUE(eventually([&] { return is_heard(*link.writer, 5); }));
}

INSTANTIATE_TEST_SUITE_P(Outputs, Ownerships, testing::Values("exclusive", "shared"));

TEST(TimeBasedFilter, ThinsEachInstanceAndDeliversItsFinalValue) {
  const Link link(one_route("", "qos: {time_based_filter: 2s}"), {keep_all});
  for (const int value : range(1, 20)) link.writer->write(value % 2, value);
  EXPECT_EQ(sorted(link.reader->await_samples(4)), (Values{1, 2, 19, 20}));
  EXPECT_EQ(link.router.metric("samples_dropped_total", {"time_filter"}), 16);
}

TEST(ResourceLimits, RejectAndCount) {
  const Link link(
      one_route("qos: {durability: transient_local, history: keep_all, max_samples: 3, max_samples_per_instance: 2}",
                "qos: {max_instances: 2}", "queue: {max_sample_size: 1kB}"),
      {keep_all});
  link.writer->write(1, 0, Bytes(2000));
  int value = 0;
  for (const int id : {1, 1, 1, 2, 2, 3}) {
    link.writer->write(id, ++value);
    ASSERT_TRUE(eventually([&] {
      return link.router.metric("samples_forwarded_total") + link.router.metric("samples_rejected_total") == value + 1;
    }));
  }
  EXPECT_EQ(sorted(link.reader->await_samples(3)), (Values{1, 2, 4}));
  for (const char* reason : {"\"max_samples\"", "max_instances", "max_samples_per_instance", "max_sample_size"}) {
    EXPECT_EQ(link.router.metric("samples_rejected_total", {reason}), 1) << reason;
  }
}

TEST(DestinationOrder, DropsOlderSamplesAndTheLatencyBudgetCountsLateOnes) {
  const std::string by_source = "destination_order: by_source_timestamp";
  const Link link(one_route("", "qos: {" + by_source + "}", "watch: {latency_budget: 1min}"),
                  {by_source + ", " + keep_all});
  link.writer->write_at(1, 1, dds_time() - DDS_SECS(100));
  link.writer->write_at(1, 2, dds_time() - DDS_SECS(200));
  link.writer->write(1, 3);
  EXPECT_EQ(link.reader->await_value(3), (Values{1, 3}));
  link.router.await("samples_forwarded_total", 2);
  EXPECT_EQ(link.router.metric("samples_dropped_total", {"out_of_order"}), 1);
  EXPECT_EQ(link.router.metric("latency_budget_exceeded_total"), 1);
  EXPECT_NEAR(link.router.metric("last_sample_timestamp_seconds"), static_cast<double>(dds_time()) / 1e9, 60);
}

TEST(SampleLoss, IsCountedFromSequenceGaps) {
  const Link link(one_route(), {"reliability: best_effort"}, {"reliability: best_effort"});
  link.writer->write(0, 1);
  link.reader->await_samples(1);
  link.near.freeze(true);
  for (const int value : range(2, 8)) link.writer->write(0, value);
  link.near.freeze(false);
  link.writer->write(0, 9);
  link.router.await("samples_lost_total", 7);
}

}  // namespace
}  // namespace qosbridge::test

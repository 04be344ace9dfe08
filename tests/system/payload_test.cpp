// Bytes, order and timestamps, and the faults that users of other bridges report.
#include <thread>

#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

TEST(Payloads, EveryKindOfTypeKeepsItsBytesInBothRepresentations) {
  Cyclone near(0);
  Cyclone beside(0);
  Cyclone far(1);
  const Router router("routes: [{name: r, topics: '*', from: 0, to: 1}]");
  int number = 0;
  for (const Type type : {Type::keyed, Type::keyless, Type::named, Type::appendable, Type::extensible_mutable}) {
    for (const std::string representation : {"xcdr1", "xcdr2"}) {
      if (type >= Type::appendable && representation == "xcdr1") continue;
      const Spec spec{latched + ", history: keep_all, data_representation: " + representation,
                      "T" + std::to_string(++number), type};
      SCOPED_TRACE(spec.topic);
      const auto writer = near.writer(spec);
      // Every length of padding, and one sample in fragments.
      for (const size_t size : {0U, 1U, 2U, 3U, 4U, 70'001U}) writer->write(1, 2, pattern(size));
      const auto payloads_in = [&](Cyclone& application) {
        const auto reader = application.own_reader(spec);
        std::vector<Bytes> payloads;
        EXPECT_TRUE(eventually([&] {
          for (auto& payload : reader->take_serialized()) payloads.push_back(std::move(payload));
          return payloads.size() == 6;
        }));
        return payloads;
      };
      EXPECT_TRUE(payloads_in(far) == payloads_in(beside));
    }
  }
}

TEST(Payloads, TheFirstSampleArrivesEvenAt32MiB) {
  Cyclone near(0);
  Cyclone far(1);
  const Router router(one_route());
  const auto reader = far.reader();
  router.await("participants", 2);
  const Bytes large = pattern(size_t{32} << 20U);
  const auto writer = near.writer();
  writer->await_readers();
  writer->write(1, 1, large);
  reader->await_samples(1);
  EXPECT_TRUE(reader->samples().at(0).blob == large);
  router.await_at_least("bytes_forwarded_total", static_cast<double>(large.size()));
}

TEST(Payloads, AFloodArrivesWholeAndInOrder) {
  const Link link(one_route(), {keep_all});
  for (const int value : range(1, 20'000)) link.writer->write(0, value, Bytes(static_cast<size_t>(value % 300)));
  EXPECT_TRUE(link.reader->await_samples(20'000) == range(1, 20'000));
  link.router.await("samples_forwarded_total", 20'000);
  EXPECT_EQ(link.router.metric("samples_received_total"), 20'000);
  EXPECT_EQ(link.router.metric("forward_latency_seconds_count"), 20'000);
  for (const char* name : {"samples_dropped_total", "samples_lost_total", "queue_samples", "queue_bytes"})
    EXPECT_EQ(link.router.metric(name), 0) << name;
}

TEST(Payloads, SourceTimestampsAreKept) {
  const Link link(one_route());
  link.writer->write_at(1, 1, 1'234'567'890'123'456'789);
  link.reader->await_samples(1);
  EXPECT_EQ(link.reader->samples().at(0).source_time, 1'234'567'890'123'456'789);
}

TEST(Payloads, TimestampNowRestamps) {
  const Link link(one_route("timestamp: now"));
  const int64_t before = dds_time();
  link.writer->write_at(1, 1, 1'000'000'000);
  link.reader->await_samples(1);
  EXPECT_GE(link.reader->samples().at(0).source_time, before);
  EXPECT_LE(link.reader->samples().at(0).source_time, dds_time());
}

TEST(Payloads, AFastDepthOneStreamIsNotThinned) {
  const Link link(one_route(), {"depth: 1"});
  // The source itself overwrites what the router has yet to ask for, so the stream starts once both are in step.
  link.writer->write(0, 0);
  link.reader->await_value(0);
  auto next = std::chrono::steady_clock::now();
  for (const int value : range(1, 1000)) {
    link.writer->write(0, value);
    std::this_thread::sleep_until(next += 1ms);
  }
  EXPECT_TRUE(link.reader->await_value(1000) == range(0, 1000));
}

class PublishOnce : public testing::TestWithParam<std::tuple<Vendor, std::string>> {};

TEST_P(PublishOnce, AWriterThatExitsAsSoonAsItHasWrittenIsHeard) {
  const auto& [vendor, reader_qos] = GetParam();
  const auto far = application(vendor, 1);
  const Router router(one_route());
  const auto reader = far->reader({reader_qos});
  // A first writer proves that the router knows the reader. It is of another class, as its reader will be.
  Cyclone resident(0);
  const auto first = resident.writer({"ownership: exclusive"});
  router.await("incompatible_endpoints", 1);
  for (const int value : range(1, 8)) {
    Cyclone near(0);
    // The later ones match a weaker reader of the router before they have met their own.
    const auto writer = near.writer({value <= 4 ? "" : latched});
    ASSERT_TRUE(eventually([&] { return writer->matched() > 0; }));
    writer->write(value, value);
  }
  EXPECT_EQ(sorted(reader->await_samples(8)), range(1, 8));
  router.await("writers", 1);
}

INSTANTIATE_TEST_SUITE_P(Readers, PublishOnce,
                         testing::Combine(testing::Values(Vendor::cyclone, Vendor::fast_dds),
                                          testing::Values("", "reliability: best_effort")));

}  // namespace
}  // namespace qosbridge::test

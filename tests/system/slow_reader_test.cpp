// Bounded queues behind a reader that does not answer.
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

TEST(SlowReader, AFullQueueDropsItsOldestDataButNoDispose) {
  const Link link(one_route("", "", "queue: {max_bytes: 1MB, overflow: drop_oldest}"), {keep_all});
  link.writer->write(1, 0);
  link.reader->await_samples(1);
  link.far.freeze(true);
  for (const int value : range(1, 200)) {
    link.writer->write(0, value, Bytes(50'000));
    if (value == 100) link.writer->dispose(1);
  }
  link.router.await("samples_received_total", 201);
  EXPECT_LE(link.router.metric("queue_bytes"), 1e6);
  link.far.freeze(false);
  const size_t heard = link.reader->await_value(200).size();
  EXPECT_LT(heard, 100U);
  EXPECT_EQ(link.router.metric("samples_dropped_total", {"overflow"}), 201 - static_cast<double>(heard));
  EXPECT_EQ(link.reader->states().at(1), State::disposed);
}

TEST(SlowReader, AKeepAllSourceIsHeldBackAloneAndLosesNothing) {
  Link link("routes: [{name: r, topics: [T, Other], from: 0, to: 1, queue: {max_bytes: 2MB}}]", {keep_all});
  Cyclone healthy(1);
  const auto other_writer = link.near.writer({latched, "Other"});
  const auto other_reader = healthy.reader({latched, "Other"});
  link.far.freeze(true);
  int written = 0;
  const Bytes blob(50'000);
  ASSERT_TRUE(eventually([&] {
    while (written < 1000 && link.writer->try_write(0, written + 1, blob)) ++written;
    return link.router.metric("writers_held_back") == 1;
  }));
  EXPECT_LT(written, 1000);
  EXPECT_TRUE(eventually([&] { return contains(link.router.status(), "has been holding up topic 'T' of route 'r'"); }));
  EXPECT_CONTAINS(link.router.status(), "pid " + std::to_string(getpid()));
  other_writer->write(0, 1);
  EXPECT_EQ(other_reader->await_samples(1), Values{1});

  link.far.freeze(false);
  while (written < 1000) link.writer->write(0, ++written, blob);
  EXPECT_TRUE(link.reader->await_samples(1000) == range(1, 1000));
  link.router.await("writers_held_back", 0);
  EXPECT_TRUE(eventually([&] { return !contains(link.router.status(), "holding up"); }));
}

TEST(SlowReader, AKeepLastStreamGoesOnForTheOtherReaders) {
  Link link(one_route("", "", "queue: {max_bytes: 4MiB}"));
  Cyclone stuck(1);
  const auto stuck_reader = stuck.reader();
  link.router.await("readers", 2);
  stuck_reader->await_writers();
  stuck.freeze(true);
  link.writer->write(1, 0);
  for (const int value : range(1, 200)) {
    link.writer->write(0, value, Bytes(50'000));
    link.reader->await_value(value);
  }
  EXPECT_EQ(link.reader->values_of(0), range(1, 200));
  EXPECT_GT(link.router.metric("samples_evicted_total", {"slow_reader"}), 0);
  stuck.freeze(false);
  stuck_reader->await_value(200);
  EXPECT_EQ(stuck_reader->values_of(1), Values{0}) << "it still gets the last sample of each instance";
}

}  // namespace
}  // namespace qosbridge::test

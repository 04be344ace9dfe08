// Keep-last streams behind an output that cannot take them.
#include <thread>

#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

/// A camera: 100 kB at 30 Hz, until `is_enough`. Gives the last value, or 0 if that never was.
int film(Writer& writer, const std::function<bool(int)>& is_enough, int first = 1) {
  const Bytes picture = pattern(100'000);
  for (int value = first; value < first + 600; ++value) {
    writer.write(0, value, picture);
    std::this_thread::sleep_for(33ms);
    if (is_enough(value)) return value;
  }
  return 0;
}

/// The output takes a third of the stream, so that without thinning the reader would be 100 samples behind by then.
void expect_fresh(Writer& writer, const Router& router, Reader& reader) {
  const int last = film(writer, [&](int value) {
    return value >= 150 && !reader.samples().empty() && reader.samples().back().value > value - 20;
  });
  ASSERT_NE(last, 0);
  EXPECT_TRUE(eventually([&] {
    const double settled =
        router.metric("samples_forwarded_total") + router.metric("samples_dropped_total", {"history"});
    return settled == router.metric("samples_received_total") && router.metric("queue_samples") == 0;
  }));
}

using SlowLink = Hosts;

TEST_F(SlowLink, AKeepLastStreamStaysFreshAndTheStatusNamesTheLink) {
  hosts[0].slow_down(1, "8mbit");
  const auto near = start<Cyclone>(0, 0, Site::on_loopback);
  const auto far =
      start<Cyclone>(1, 1, R"(<General><Interfaces><NetworkInterface name="net1"/></Interfaces></General>)");
  const auto router = start<Router>(0, "domains: {0: {interfaces: [lo]}, 1: {interfaces: [net1]}}\n" + one_route());
  const auto writer = near->writer();
  const auto reader = far->reader();
  connect(*writer, *router, *reader);
  expect_fresh(*writer, *router, *reader);
  const auto is_named = [&](int) { return contains(router->status(), "because the link of domain 1"); };
  const int last = film(*writer, is_named, 1000);
  ASSERT_NE(last, 0);
  reader->await_value(last);
}

TEST(Freshness, ABestEffortStreamStaysFreshUnderACapThatTheStatusNames) {
  const Spec best_effort{"reliability: best_effort"};
  const Link link(one_route("max_bandwidth: 1MB/s"), best_effort, best_effort);
  expect_fresh(*link.writer, link.router, *link.reader);
  const auto is_named = [&](int) { return contains(link.router.status(), "its max_bandwidth cannot keep up"); };
  EXPECT_NE(film(*link.writer, is_named, 1000), 0);
}

TEST(Freshness, AViewerThatIsKilledAndStartedAgainGetsNothingOld) {
  const Link link(one_route());
  link.far.freeze(true);
  const int last = film(*link.writer, [](int value) { return value == 30; });
  link.router.await("samples_received_total", last);
  ASSERT_TRUE(eventually([&] { return link.router.metric("queue_samples") == 0; }, 7s)) << "within the viewer's lease";
  Cyclone again(1);
  const auto viewer = again.reader();
  viewer->await_writers();
  link.router.await_at_least("readers", 1);
  ASSERT_NE(film(
                *link.writer, [&](int) { return !viewer->samples().empty(); }, last + 1),
            0);
  EXPECT_GT(viewer->values().front(), last);
}

TEST(LargeSamples, TheNextIsSentWhileOneIsStillUnacknowledged) {
  const Link link(one_route(), {"depth: 100"});
  const Bytes picture(size_t{1} << 20U);
  int written = 0;
  // The window is fitted to the rate, which a busy machine can keep low for a while.
  const auto overlaps = [&] {
    for (int i = 0; i < 20; ++i) link.writer->write(0, ++written, picture);
    link.reader->await_value(written);
    const int before = written;
    link.far.freeze(true);
    for (int i = 0; i < 3; ++i) link.writer->write(0, ++written, picture);
    const bool went = eventually([&] { return link.router.metric("samples_forwarded_total") >= before + 2; }, 500ms);
    link.far.freeze(false);
    return went;
  };
  EXPECT_TRUE(eventually(overlaps, 10s));
  EXPECT_EQ(link.reader->await_value(written), range(1, written));
}

}  // namespace
}  // namespace qosbridge::test

// Instances and writers that end.
#include <csignal>

#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

TEST(Lifecycle, DisposeAndUnregisterReachTheRightInstances) {
  for (const Type type : {Type::keyed, Type::named}) {
    const Link link(one_route(), {"autodispose: false", "T", type}, {"", "T", type});
    for (const int id : range(0, 2)) link.writer->write(id, id);
    link.reader->await_samples(3);
    link.writer->dispose(0);
    link.writer->unregister(1);
    link.writer->write_and_dispose(3, 3);
    link.reader->await_states({{0, State::disposed}, {1, State::no_writers}, {2, State::alive}, {3, State::disposed}});
    EXPECT_EQ(sorted(link.reader->values()), range(0, 3));
    link.router.await("samples_forwarded_total", 4);
    link.router.await("instances", 3);
  }
}

TEST(Lifecycle, ADepartureDisposesOnlyWithAutodispose) {
  Link link(one_route());
  auto plain = link.near.writer({"autodispose: false"});
  link.reader->await_writers(2);
  link.writer->write(1, 1);
  plain->write(2, 2);
  link.reader->await_samples(2);
  link.writer.reset();
  plain.reset();
  link.reader->await_states({{1, State::disposed}, {2, State::no_writers}});
  link.reader->await_writers(0);
  link.router.await("writers", 0);
  link.router.await("readers", 0);
  link.router.await("instances", 0);
}

TEST(Lifecycle, ADepartureLeavesAnInstanceThatAnotherWriterHas) {
  Link link(one_route());
  const auto other = link.near.writer();
  link.reader->await_writers(2);
  other->write(1, 1);
  link.writer->write(1, 2);
  link.writer->write(2, 3);
  link.reader->await_samples(3);
  link.writer.reset();
  link.reader->await_states({{1, State::alive}, {2, State::disposed}});
}

TEST(Lifecycle, TheOutputsAutodisposeReplacesTheSources) {
  for (const bool autodispose : {false, true}) {
    Link link(one_route(autodispose ? "qos: {autodispose: true}" : "qos: {autodispose: false}"),
              {autodispose ? "autodispose: false" : ""});
    link.writer->write(1, 1);
    link.writer->write(2, 2);
    link.reader->await_samples(2);
    link.writer->unregister(1);
    const State ended = autodispose ? State::disposed : State::no_writers;
    link.reader->await_states({{1, ended}, {2, State::alive}});
    link.writer.reset();
    link.reader->await_states({{1, ended}, {2, ended}});
  }
}

TEST(Lifecycle, ARouterThatStopsDisposesNothing) {
  for (const int signal : {SIGTERM, SIGINT, SIGKILL}) {
    Link link("domains: {1: {lease_duration: 1s}}\n" + one_route());
    link.writer->write(1, 1);
    link.reader->await_samples(1);
    signal == SIGKILL ? link.router.kill() : link.router.stop(signal);
    link.reader->await_writers(0);
    link.reader->await_states({{1, State::no_writers}});
  }
}

TEST(Lifecycle, AWriterThatWasCutOffIsRoutedAgainWithItsHistory) {
  Cyclone near(0, "<Discovery><LeaseDuration>1s</LeaseDuration></Discovery>");
  Cyclone far(1);
  const Router router(one_route());
  const auto writer = near.writer({latched});
  const auto reader = far.reader({latched});
  writer->write(1, 1);
  reader->await_samples(1);
  near.freeze(true);
  reader->await_states({{1, State::disposed}});
  writer->write(1, 2);
  near.freeze(false);
  EXPECT_EQ(reader->await_value(2), (Values{1, 2}));
}

}  // namespace
}  // namespace qosbridge::test

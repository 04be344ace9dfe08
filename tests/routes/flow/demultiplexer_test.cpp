#include "routes/flow/demultiplexer.h"
#include "tests/routes/flow/rig.h"

namespace qosbridge::test {
namespace {

struct Collector final : Sink {
  void offer(const SampleRef& next) override { values.push_back(static_cast<int>(next->sequence)); }
  Values values;
};

TEST(Demultiplexer, AWriterThatComesBackRepeatsNothingUnlessItHasStartedAnew) {
  Demultiplexer demux;
  Collector sink;
  const auto deliver = [&](int sequence, Duration time) {
    const SampleRef next = sample(0, sequence);
    next->source_time = WallTime(time);
    demux.deliver({1}, guid(1), next);
  };
  demux.assign(guid(1), {{1, &sink}});
  for (const int sequence : {1, 2}) deliver(sequence, sequence * 1s);
  demux.writer_left({1}, guid(1));
  for (const int sequence : {2, 3}) deliver(sequence, sequence * 1s);
  deliver(1, 9s);
  EXPECT_EQ(sink.values, (Values{1, 2, 3, 1}));
}

TEST(Demultiplexer, HandsOverWhatCameBeforeThePlanAndCountsWhatFoundNoRoom) {
  Rig rig;
  auto& line = rig.add();
  Demultiplexer demux(2 * sample(0, 1)->cost());
  for (const int value : {1, 2, 3}) demux.deliver({1}, guid(1), sample(0, value));
  demux.deliver({1}, guid(2), sample(0, 9));
  demux.assign(guid(1), {{1, &line.flow.inbox()}});
  demux.deliver({1}, guid(1), sample(0, 4));
  rig.settle();
  EXPECT_EQ(line.mirror.values(), (Values{2, 3, 4}));
  EXPECT_EQ(rig.dropped(Drop::overflow), 1);
}

TEST(Demultiplexer, AsksOnceForItsWriterToBeHeldBackLongBeforeItOverflows) {
  Demultiplexer demux(80 * sample(0, 1)->cost());
  int calls = 0;
  demux.use_keys(guid(1), {nullptr, false, [&] { ++calls; }});
  for (int value = 1; value <= 20; ++value) {
    demux.deliver({1, false}, guid(1), sample(0, value));
    EXPECT_EQ(demux.is_backlogged(guid(1)), value > 10);
  }
  EXPECT_EQ(calls, 1);
}

TEST(Demultiplexer, AnotherReadersCopiesFillTheGapBeforeTheFlowsOwn) {
  Rig rig;
  auto& line = rig.add("durability: transient_local");
  Demultiplexer demux;
  demux.assign(guid(1), {{2, &line.flow.inbox()}});
  for (const int value : {5, 6, 7}) demux.deliver({1, false}, guid(1), sample(0, value));
  demux.deliver({3, true}, guid(1), sample(0, 8));
  for (const int value : {1, 6}) demux.deliver({2, true}, guid(1), sample(0, value));
  rig.advance(1s);
  EXPECT_EQ(line.mirror.values(), (Values{1, 5, 6}));
  demux.writer_left({2, true}, guid(1));
  rig.settle();
  EXPECT_EQ(line.mirror.values(), (Values{1, 5, 6, 7}));
}

TEST(Demultiplexer, AVolatileFlowDoesNotWaitForWhatItsReaderWillNeverGet) {
  Rig rig;
  auto& line = rig.add();
  const SampleRef early = sample(0, 1);
  early->arrival = rig.clock.steady;
  line.flow.inbox().offer_spare(early);
  rig.advance(1s);
  EXPECT_EQ(line.mirror.values(), Values{1});
  line.send(early);
  EXPECT_EQ(line.mirror.values(), Values{1});
}

}  // namespace
}  // namespace qosbridge::test

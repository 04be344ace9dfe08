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

}  // namespace

}  // namespace qosbridge::test

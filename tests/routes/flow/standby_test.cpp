// What a standby sends when it takes over.
#include "routes/flow/standby.h"

#include "tests/routes/flow/rig.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

const TimePoint long_after_boot(1h);

/// The history and the unsent values, after a sample each second from 1 to 10.
std::pair<Values, Values> legacy_after(const Handover& handover, const std::string& source = "",
                                       Duration window = 1min) {
  Standby standby(plan_writer(Rig().legs, writer(source), "me").flows.at(0), window);
  for (int value = 1; value <= 10; ++value) {
    const SampleRef next = sample(0, value);
    next->arrival = long_after_boot + value * 1s;
    next->source_time = WallTime(value * 1s);
    standby.offer(next);
  }
  std::pair<Values, Values> values;
  const Standby::Backlog backlog = standby.take_over(handover);
  for (const auto& kept : backlog.history) values.first.push_back(static_cast<int>(kept.sample->sequence));
  for (const auto& unsent : backlog.unsent) values.second.push_back(static_cast<int>(unsent->sequence));
  return values;
}

TEST(Standby, GoesOnRightAfterAFarewell) {
  EXPECT_EQ(legacy_after({HandoverMark{guid(1), 7, {}}}).second, (Values{8, 9, 10}));
  EXPECT_EQ(legacy_after({HandoverMark{guid(2), 1, WallTime(8s)}}).second, (Values{9, 10}))
      << "by another path, the time counts";
}

TEST(Standby, AfterADeathSendsOnlyWhatCannotHaveBeenSent) {
  EXPECT_EQ(legacy_after({std::nullopt, long_after_boot + 8500ms}).second, (Values{9, 10}));
  EXPECT_EQ(legacy_after({}).second, Values());
  EXPECT_EQ(legacy_after({std::nullopt, long_after_boot}, "reliability: best_effort").second, Values());
  EXPECT_EQ(legacy_after({std::nullopt, long_after_boot}, "", 1500ms).second, (Values{9, 10}));
}

TEST(Standby, KeepsTheHistoryApartFromWhatItSends) {
  const auto backlog =
      legacy_after({HandoverMark{guid(1), 8, {}}}, "durability: transient_local, durability_service: {depth: 4}");
  EXPECT_EQ(backlog, (std::pair<Values, Values>{{7, 8}, {9, 10}}));
}

TEST(Standby, IsToldHowFarAStoppedFlowGotButNotOneThatWasBeaten) {
  Rig rig;
  auto& stopped = rig.add();
  auto& beaten = rig.add();
  stopped.write();
  const int last = stopped.write();
  stopped.flow.stop(rig.clock.steady + 1s);
  beaten.flow.abandon();
  rig.advance(2s);
  EXPECT_EQ(stopped.mirror.handover_mark.value_or(HandoverMark()).sequence, static_cast<uint64_t>(last));
  EXPECT_FALSE(beaten.mirror.handover_mark);
}

}  // namespace
}  // namespace qosbridge::test

// Filters and changes among a flow's other policies. A payload has a key and a speed.
#include <fmt/format.h>

#include "routes/flow/standby.h"
#include "routes/payload/keys.h"
#include "tests/routes/flow/rig.h"
#include "tests/support/payloads.h"

namespace qosbridge::test {
namespace {

class Content : public testing::Test {
 protected:
  /// With these keys of `to`.
  [[nodiscard]] FlowPlan plan_with(FlowPlan plan, const std::string& keys, const Model& type) const {
    plan.keys = model;
    plan.rules = std::make_shared<const PayloadRules>(rules_of(keys, type));
    return plan;
  }
  void use(Rig::Line& line, const std::string& keys) const { line.flow.update(plan_with(line.plan, keys, model)); }

  SampleRef track(int id, int speed, Change change = {}) {
    SampleRef made = payload(fmt::format("00000000 {:08x} {:08x}", id, speed));
    made->key = hash_key(*model, *made).value();
    made->sequence = static_cast<uint64_t>(++sent);
    made->change = change;
    return made;
  }
  SampleRef dispose(int id) {
    const SampleRef data = track(id, 0, {true, false});
    return with_key(*data, key_of(model.get(), true, data));
  }

  const Model model = model_of_idl("@final struct T { @key long id; long speed; };");
  int sent = 0;
};

TEST_F(Content, AFilterActsBeforeTheTimeBasedFilterAndTheDeadlineSeesEverySample) {
  Rig rig("time_based_filter: 1s", "", "watch: {deadline: 300ms}");
  Rig::Line& line = rig.add("reliability: best_effort");
  use(line, "filter: speed > 5");
  for (const int speed : {1, 2, 9, 9, 1, 1}) line.send(track(1, speed)), rig.advance(100ms);
  EXPECT_EQ(line.mirror.values(), Values{3});
  EXPECT_EQ(rig.dropped(Drop::filter), 4);
  EXPECT_EQ(rig.dropped(Drop::time_filter), 1);
  EXPECT_EQ(rig.counters.deadline_missed[Side::input].get(), 0);
  rig.advance(400ms);
  EXPECT_EQ(rig.counters.deadline_missed[Side::input].get(), 1);
}

TEST_F(Content, OnlyAnInstanceThatHasPassedIsHeardToEnd) {
  Rig rig;
  Rig::Line& line = rig.add();
  Rig::Line& other = rig.add();
  for (Rig::Line* one : {&line, &other}) use(*one, "filter: speed > 5");
  for (const auto& sample :
       {track(1, 9), track(1, 1), track(2, 1), track(3, 9), dispose(2), dispose(4), track(5, 1, {true, false})})
    line.send(sample);
  EXPECT_EQ(line.mirror.written.size(), 2U);
  EXPECT_EQ(rig.counters.state_changes_dropped.get(), 3);
  other.send(dispose(1));
  EXPECT_EQ(other.mirror.written.size(), 1U);
  line.send(track(3, 1, {true, false}));
  EXPECT_TRUE(line.mirror.written.back().change.disposes && !line.mirror.written.back().sample->has_data());
}

TEST_F(Content, WhatDoesNotFitItsTypeOrHasNoneIsNeverPassedOn) {
  for (const std::string keys : {"filter: NOT speed = 1", "set: {speed: 0}"}) {
    Rig rig;
    Rig::Line& line = rig.add();
    use(line, keys);
    line.send(payload("00000000 00000001"));
    ++sent;
    EXPECT_EQ(rig.dropped(Drop::malformed), 1);
    line.flow.update(plan_with(line.plan, keys, nullptr));
    line.send(track(1, 9));
    line.send(dispose(1));
    EXPECT_EQ(rig.dropped(Drop::no_type), 1);
    EXPECT_TRUE(line.mirror.written.empty());
  }
}

TEST_F(Content, AFaultNamesTheKeyThatAsksForTooMuch) {
  const Model framed = model_of_idl("struct T { @key string child_frame_id; long speed; };");
  EXPECT_CONTAINS(rules_of("set: {speed: 0}, frame_prefix: a/", framed).fault(), "its 'frame_prefix' does not fit");
  EXPECT_CONTAINS(rules_of("set: {sped: 0}, frame_prefix: a/", framed).fault(), "its 'set' does not fit");
}

TEST_F(Content, AStandbyKeepsTheLastSampleThatPassedAndHandsItOverChanged) {
  Rig rig;
  Rig::Line& line = rig.add("durability: transient_local");
  const FlowPlan plan = plan_with(line.plan, "filter: speed > 5, set: {speed: 7}", model);
  Standby standby(plan, 1s);
  for (const auto& sample : {track(1, 9), track(1, 1), track(2, 1), dispose(2)}) standby.offer(sample);
  Standby::Backlog backlog = standby.take_over({});
  ASSERT_EQ(backlog.history.size(), 1U);
  EXPECT_EQ(to_hex(backlog.history[0].sample->text()), "000000000000000100000007");

  line.flow.update(plan);
  line.flow.inherit_instances(std::move(backlog.passed));
  line.send(dispose(1));
  line.send(dispose(2));
  EXPECT_EQ(line.mirror.written.size(), 1U);
}

}  // namespace
}  // namespace qosbridge::test

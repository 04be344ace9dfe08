#include "tests/routes/flow/rig.h"

#include <fmt/format.h>

#include <algorithm>

namespace qosbridge::test {

SampleRef sample(int id, int value, Change change, size_t size) {
  SampleRef made = SampleRef::allocate(size);
  made->content = change.any() ? Sample::Content::key : Sample::Content::data;
  made->change = change;
  std::memcpy(made->key.bytes.data(), &id, sizeof id);
  made->sequence = static_cast<uint64_t>(value);
  return made;
}

bool FakeMirror::write(Outgoing outgoing) {
  written.push_back(outgoing);
  cache.insert(written.size(), std::move(outgoing));
  cache.acknowledge(written.size());
  withdrawn = false;
  return true;
}

Values FakeMirror::values() const {
  Values all;
  for (const auto& outgoing : written) {
    if (outgoing.sample->has_data()) all.push_back(static_cast<int>(outgoing.sample->sequence));
  }
  return all;
}

Rig::Line::Line(Rig& owner, const FlowPlan& first_plan)
    : rig(owner),
      plan(first_plan),
      mirror(history_limits(plan), rig.counters),
      flow(
          plan, {source, mirror, rig.instances, rig.counters, rig.latency, rig.clock, rig.budget, rig.bandwidth.get()},
          [this] { next_run = next_run ? std::optional(at_once) : std::nullopt; }, at_once) {}

int Rig::Line::send(const SampleRef& next) {
  next->arrival = rig.clock.steady;
  if (next->source_time == WallTime()) next->source_time = rig.clock.now().wall;
  flow.inbox().offer(next);
  rig.settle();
  return static_cast<int>(next->sequence);
}

int Rig::Line::write_at(int id, Duration age) {
  const SampleRef next = sample(id, ++last_value);
  next->source_time = rig.clock.now().wall - age;
  return send(next);
}

void Rig::Line::lose_liveliness() {
  flow.inbox().source_lost(rig.clock.steady);
  rig.settle();
}

void Rig::Line::leave() {
  flow.source_departed();
  flow.inbox().source_left();
  rig.settle();
}

Rig::Rig(const std::string& from, const std::string& to, const std::string& route)
    : legs(legs_of(config_of(fmt::format(
          "routes: {{name: r, topics: '*', from: {{domain: 0, qos: {{{}}}}}, to: {{domain: 1, qos: {{{}}}}}, {}}}",
          from, to, route)))),
      instances(*legs.at(0), counters) {}

Rig::Line& Rig::add(const std::string& source_qos) {
  const Endpoint source = writer(source_qos, {""}, static_cast<uint8_t>(lines.size() + 1));
  Line& line = lines.emplace_back(*this, plan_writer(legs, source, "me").flows.at(0));
  settle();
  return line;
}

void Rig::advance(Duration time) {
  const TimePoint end = clock.steady + time;
  const auto due = [](const Line& line) { return line.next_run.value_or(never); };
  for (int turns = 0; !lines.empty(); ++turns) {
    if (turns > 100'000) throw std::runtime_error("a flow never rests");
    Line& line = *std::ranges::min_element(lines, {}, due);
    if (due(line) > end) break;
    clock.steady = std::max(clock.steady, due(line));
    line.next_run = never;
    ++runs;
    const auto next = line.flow.run();
    line.next_run = next ? std::optional(std::min(*next, *line.next_run)) : std::nullopt;
  }
  clock.steady = end;
}

}  // namespace qosbridge::test

// Transient and persistent outputs, with a fake clock and a recorder in memory.
#include "routes/durability/durable_writer.h"

#include <fmt/format.h>

#include "tests/routes/flow/rig.h"
#include "tests/support/random_qos.h"

namespace qosbridge::test {
namespace {

struct Disk final : Recorder {
  void record(int64_t /*archive*/, Step& step) override {
    for (const auto& outgoing : step.kept) rows.emplace(outgoing.position, outgoing);
    for (const uint64_t position : step.dropped) rows.erase(position);
    for (const auto& [writer, sequence] : step.marks) marks[writer] = sequence;
    step = {};
  }
  size_t room(const Wake& /*wake*/) override { return full ? 0 : 1000; }

  [[nodiscard]] Archive archive() const {
    Archive all{1, {}, {}, marks};
    for (const auto& [position, outgoing] : rows) all.history.push_back(outgoing);
    return all;
  }

  std::map<uint64_t, Outgoing> rows;
  std::map<Guid, uint64_t> marks;
  bool full = false;
};

/// A durable writer and its flows. Everything runs after every step.
class Service {
 public:
  struct Source {
    Source(Service& service, const FlowPlan& plan)
        : port(service.durable_->open_port(plan, [] {})),
          flow(
              plan,
              {remote, *port, service.rig.instances, service.rig.counters, service.rig.latency, service.rig.clock,
               service.rig.budget},
              [] {}, at_once) {}

    FakeSource remote;
    std::unique_ptr<SharedOutput> port;
    Flow flow;
    bool running = true;
  };

  explicit Service(const std::string& keys) : rig("", "durability: persistent, " + keys) { start(); }

  void start() {
    const FlowPlan plan = plan_of(1, "");
    const auto make_mirror = [&](InitialHistory& initial) {
      auto made = std::make_unique<FakeMirror>(history_limits(plan), rig.counters, initial.listener);
      for (auto& outgoing : initial.history) made->write(std::move(outgoing));
      made->expire(rig.clock.steady);
      mirror = made.get();
      return made;
    };
    durable_.emplace(plan, disk.archive(), &disk, true, make_mirror, rig.counters, rig.clock, [] {});
  }

  /// The router stops, is away for a while, and starts from what it has stored.
  void restart(Duration away) {
    for (auto& [number, source] : sources_) source.flow.stop(rig.clock.steady);
    advance({});
    sources_.clear();
    durable_.reset();
    rig.clock.steady += away;
    start();
  }

  void send(int number, const SampleRef& next, const std::string& qos = "autodispose: false") {
    next->arrival = rig.clock.steady;
    if (!sources_.contains(number)) sources_.try_emplace(number, *this, plan_of(number, qos));
    sources_.at(number).flow.inbox().offer(next);
    advance({});
  }

  void leave(int number) {
    if (!sources_.contains(number)) return;
    sources_.at(number).flow.source_departed();
    sources_.at(number).flow.inbox().source_left();
    advance({});
    sources_.erase(number);
  }

  void advance(Duration time) {
    rig.clock.steady += time;
    durable_->run();
    for (auto& [number, source] : sources_) source.running = source.running && source.flow.run();
    durable_->run();
  }

  Rig rig;
  Disk disk;
  FakeMirror* mirror = nullptr;

 private:
  [[nodiscard]] FlowPlan plan_of(int number, const std::string& qos) const {
    Endpoint source = writer(qos);
    std::memcpy(source.guid.bytes.data(), &number, sizeof number);
    return plan_writer(rig.legs, source, "me").flows.at(0);
  }

  std::optional<DurableWriter> durable_;
  std::map<int, Source> sources_;
};

constexpr int dispose = -1;

/// For each instance, the values of its data and `dispose` for each dispose.
using Contents = std::map<int, Values>;

Contents contents_of(const std::vector<Outgoing>& history) {
  Contents contents;
  for (const auto& [kept, change, stamp, expires, position, origin] : history) {
    if (kept->has_data() || change.disposes)
      contents[kept->key.bytes[0]].push_back(kept->has_data() ? static_cast<int>(kept->sequence) : dispose);
  }
  return contents;
}

TEST(DurableWriter, AThousandRestartsOfAPublisherLeaveOneHistory) {
  Service service("depth: 2");
  for (int run = 1; run <= 1000; ++run) {
    service.send(run, sample(7, run));
    service.leave(run);
  }
  EXPECT_EQ(contents_of(service.mirror->history()), (Contents{{7, {999, 1000}}}));
  EXPECT_EQ(service.rig.counters.stored.get(), 2);
  EXPECT_EQ(service.disk.rows.size(), 3U) << "the two, and the last unregister";
}

TEST(DurableWriter, GivesAnInstanceUpOnlyWithItsLastWriter) {
  Service service("depth: 5");
  service.send(1, sample(7, 1), "autodispose: true");
  service.send(2, sample(7, 2));
  service.leave(1);
  EXPECT_EQ(service.mirror->written.size(), 2U);
  service.leave(2);
  EXPECT_EQ(service.mirror->written.back().change, (Change{true, true}));
}

TEST(DurableWriter, HistoryThatASourceSendsAgainIsCountedAndNotDoubled) {
  Service service("history: keep_all");
  for (const int value : {1, 2}) service.send(1, sample(7, value), "autodispose: true");
  service.restart(1s);
  for (const int value : {1, 2}) service.send(1, sample(7, value), "autodispose: true");
  EXPECT_EQ(service.rig.dropped(Drop::duplicate), 2);
  service.leave(1);
  EXPECT_EQ(contents_of(service.mirror->history()), (Contents{{7, {1, 2, dispose}}}));
}

TEST(DurableWriter, WaitsForAStoreThatFallsBehind) {
  Service service("depth: 1");
  service.disk.full = true;
  service.send(1, sample(7, 1));
  EXPECT_TRUE(service.mirror->written.empty());
  service.disk.full = false;
  service.advance({});
  EXPECT_EQ(service.mirror->values(), Values{1});
}

/// What the manual says, written as plainly as can be.
struct HistoryModel {
  struct Instance {
    std::vector<std::pair<int, TimePoint>> entries;
    bool disposed = false;
    TimePoint purge_at = never;
  };

  void advance(TimePoint now) {
    for (auto& [id, instance] : instances) {
      // What is older than an expired sample goes with it.
      auto& entries = instance.entries;
      entries.erase(entries.begin(), std::find_if(entries.rbegin(), entries.rend(), [&](const auto& entry) {
                                       return entry.second <= now;
                                     }).base());
    }
    std::erase_if(instances,
                  [&](const auto& entry) { return entry.second.entries.empty() || entry.second.purge_at <= now; });
  }

  [[nodiscard]] int samples() const {
    int count = 0;
    for (const auto& [id, values] : contents())
      count += static_cast<int>(std::ssize(values) - std::ranges::count(values, dispose));
    return count;
  }

  void add(int id, int value, TimePoint expires) {
    Instance& instance = instances[id];
    instance.entries.emplace_back(value, expires);
    if (q.history == HistoryKind::keep_last && std::ssize(instance.entries) > q.depth)
      instance.entries.erase(instance.entries.begin());
    instance.disposed = value == dispose;
    instance.purge_at = never;
  }

  void write(int source, int id, int value, TimePoint now) {
    const auto before = instances;
    add(id, value, after(now, q.lifespan));
    const auto exceeds = [](auto count, int32_t limit) { return limit != unlimited && count > limit; };
    if (exceeds(std::ssize(instances), q.service_max_instances) || exceeds(samples(), q.service_max_samples) ||
        exceeds(std::ssize(instances[id].entries), q.service_max_samples_per_instance)) {
      instances = before;
      ++rejected;
    } else {
      writers[id].insert(source);
    }
  }

  void change(int source, int id, Change change, TimePoint now) {
    change.unregisters ? void(writers[id].erase(source)) : void(writers[id].insert(source));
    if (change.disposes) {
      add(id, dispose, never);
      instances[id].purge_at = after(now, q.autopurge_disposed_delay);
    }
    if (!change.unregisters || !writers[id].empty() || !instances.contains(id)) return;
    Instance& instance = instances[id];
    instance.purge_at = std::min({instance.purge_at, after(now, q.autopurge_unregistered_delay),
                                  instance.disposed ? after(now, q.service_cleanup_delay) : never});
  }

  [[nodiscard]] Contents contents() const {
    Contents all;
    for (const auto& [id, instance] : instances) {
      for (const auto& [value, expires] : instance.entries) all[id].push_back(value);
    }
    return all;
  }

  Qos q;
  std::map<int, Instance> instances{};
  std::map<int, std::set<int>> writers{};
  int rejected = 0;
};

std::string random_keys(Dice& dice) {
  const auto limit = [&](int value) { return dice.chance(35) ? std::to_string(value) : "unlimited"; };
  const auto delay = [&] { return dice.one_of({"infinite", "infinite", "0s", "30s", "90s"}); };
  const std::string service =
      fmt::format("max_samples: {}, max_instances: {}, max_samples_per_instance: {}, cleanup_delay: {}", limit(6),
                  limit(3), limit(3), delay());
  return fmt::format(
      "autodispose: false, {}, lifespan: {}, autopurge_unregistered_delay: {}, autopurge_disposed_delay: {}, "
      "durability_service: {{{}}}",
      dice.one_of({"depth: 1", "depth: 3", "history: keep_all"}), dice.one_of({"infinite", "60s"}), delay(), delay(),
      service);
}

void random_step(Dice& dice, Service& service, HistoryModel& model, int value) {
  const int source = dice.below(3);
  const int id = dice.below(5);
  const TimePoint now = service.rig.clock.steady;
  const int choice = dice.below(100);
  if (choice < 55) {
    service.send(source, sample(id, value));
    model.write(source, id, value, now);
  } else if (choice < 72) {
    const Change change = choice < 63 ? Change{true, false} : Change{false, true};
    service.send(source, sample(id, value, change));
    model.change(source, id, change, now);
  } else if (choice < 78) {
    service.leave(source);
    for (const auto& [instance, writers] : std::map(model.writers)) {
      if (writers.contains(source)) model.change(source, instance, {false, true}, now);
    }
  } else if (choice < 96) {
    service.advance(dice.below(25) * 1s);
  } else {
    service.restart(dice.below(50) * 1s);
    model.writers.clear();
  }
  model.advance(service.rig.clock.steady);
}

TEST(DurableWriter, HistoryLimitsLifespanAndPurgingFollowTheModel) {
  int rejected = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    const std::string keys = random_keys(dice);
    Service service(keys);
    HistoryModel model{qos(keys)};
    for (int step = 1; step <= 120; ++step) {
      random_step(dice, service, model, step);
      ASSERT_EQ(contents_of(service.mirror->history()), model.contents())
          << "seed " << seed << ", step " << step << ": " << keys;
      ASSERT_EQ(contents_of(service.disk.archive().history), model.contents());
      ASSERT_EQ(service.rig.counters.stored.get(), model.samples());
      ASSERT_EQ(service.rig.counters.rejected.total(), model.rejected);
    }
    rejected += model.rejected;
  }
  EXPECT_GT(rejected, 100);
}

}  // namespace
}  // namespace qosbridge::test

// Flows with a fake clock, fake sources and fake mirrors.
#pragma once

#include <algorithm>
#include <list>

#include "routes/flow/flow.h"
#include "routes/flow/history.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {

using Values = std::vector<int>;

/// A sample of an instance, whose value is its sequence number.
SampleRef sample(int id, int value, Change change = {}, size_t size = 8);

struct FakeClock final : Clock {
  [[nodiscard]] Instant now() const override { return {steady, WallTime(1000h) + steady.time_since_epoch()}; }
  TimePoint steady{1h};
};

struct FakeSource final : Source {
  void hold_back(bool hold) override { held = hold; }
  [[nodiscard]] uint64_t newest_sequence() const override { return newest; }
  [[nodiscard]] Duration since_assertion() const override { return asserted_ago; }
  [[nodiscard]] bool has_lost_liveliness() const override { return false; }

  bool held = false;
  uint64_t newest = 0;
  Duration asserted_ago = infinite;
};

struct FakeMirror final : Mirror {
  FakeMirror(const HistoryLimits& limits, Counters& counters, HistoryListener* listener = nullptr)
      : cache(limits, counters, listener) {}

  size_t room() override { return blocked ? 0 : size_t{1} << 20U; }
  bool write(Outgoing outgoing) override;
  void flush() override { flushed = written.size(); }
  Readers poll_readers() override { return readers; }
  Kept kept_beside(const Sample& next) override { return cache.kept_beside(next); }
  TimePoint expire(TimePoint now) override { return cache.expire(now); }
  void announce(const Qos& qos) override { announced = qos; }
  void assert_liveliness() override { ++assertions; }
  void withdraw() override { withdrawn = true; }
  std::vector<Outgoing> history() override { return cache.kept(); }
  void follow_source(uint64_t first_available) override { cache.follow_source(first_available); }
  std::optional<Guid> slowest_reader() override { return slowest; }
  void announce_handover(const HandoverMark& said) override { handover_mark = said; }
  void announce_lag(Duration said) override { lag = said; }
  TimePoint oldest_unacknowledged() override { return never; }

  /// The values of the data that was written.
  [[nodiscard]] Values values() const;

  History cache;
  std::vector<Outgoing> written;
  size_t flushed = 0;
  bool blocked = false;
  Readers readers;
  std::optional<Guid> slowest;
  std::optional<HandoverMark> handover_mark;
  Duration lag{};
  Qos announced;
  int assertions = 0;
  bool withdrawn = false;
};

/// One route's flows. Each runs when it is woken or its timer is due, as on a forwarder, and at no other time.
class Rig {
 public:
  struct Line {
    Line(Rig& owner, const FlowPlan& first_plan);

    /// Delivers the next sample of the source, and gives its value.
    int write(int id = 0, size_t size = 8) { return send(sample(id, ++last_value, {}, size)); }
    int write_at(int id, Duration age);
    void dispose(int id) { send(sample(id, ++last_value, {true, false})); }
    void unregister(int id, bool disposes = false) { send(sample(id, ++last_value, {disposes, true})); }
    int send(const SampleRef& next);
    void lose_liveliness();
    void leave();

    Rig& rig;
    FlowPlan plan;
    FakeSource source;
    FakeMirror mirror;
    std::optional<TimePoint> next_run = at_once;
    Flow flow;
    int last_value = 0;
  };

  /// Each argument is YAML: the keys of `from.qos`, of `to.qos`, and of the route.
  explicit Rig(const std::string& from = "", const std::string& to = "", const std::string& route = "");

  /// A source writer with these keys of a `qos` map.
  Line& add(const std::string& source_qos = "");

  void advance(Duration time);
  void settle() { advance({}); }
  [[nodiscard]] int64_t dropped(Drop reason) const { return counters.dropped[reason].get(); }
  [[nodiscard]] int64_t rejected(Rejection reason) const { return counters.rejected[reason].get(); }

  FakeClock clock;
  Counters counters;
  LatencyHistogram latency;
  QueueBudget budget;
  /// Set it before the first line is added.
  std::unique_ptr<Bandwidth> bandwidth;
  Legs legs;
  InstanceTable instances;
  std::list<Line> lines;
  int runs = 0;
};

}  // namespace qosbridge::test

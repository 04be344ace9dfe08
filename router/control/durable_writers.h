// The durable writers of transient and persistent outputs, and the store behind them. For the control thread only.
#pragma once

#include <map>
#include <memory>

#include "router/control/joined_domains.h"
#include "router/control/output_topics.h"
#include "routes/diagnosis/problem.h"
#include "routes/durability/durable_writer.h"
#include "routes/durability/store.h"

namespace qosbridge {

struct RunningDurableWriter {
  FlowPlan plan;
  JoinedDomain* target = nullptr;
  /// Its number in the store, or 0.
  int64_t archive = 0;
  /// It keeps its history and its store current, and has no writer.
  bool stands_by = false;
  std::shared_ptr<void> standby_mark;
  uint32_t term = 0;
  /// The last that it has had.
  std::optional<FlowPlan::Rival> rival;
  TimePoint started;
  /// With no rival: when it has waited long enough for an older router's claim.
  TimePoint promotion = never;
  std::shared_ptr<Series> series;
  std::shared_ptr<OutputTopic> output_topic;
  std::unique_ptr<DurableWriter> durable;
  /// The flows that write through it.
  size_t ports = 0;
  /// It takes no more flows, and ends by then once it has none.
  TimePoint stop_by = never;
  std::atomic<bool> finished{false};
};

class DurableWriters {
 public:
  /// `wake` is called, on another thread, when there is something for `step` to do.
  DurableWriters(JoinedDomains& domains, RouteCounters& route_counters, OutputTopics& output_topics,
                 ProblemBoard& problems, const KeyLayouts& layouts, const Clock& clock, Wake wake);

  /// Opens the store if the legs need it and it is not open yet. Throws StoreError.
  void open_store(const Legs& legs, const std::string& directory);
  [[nodiscard]] const Store* store() const { return store_ ? &*store_ : nullptr; }

  /// Ends the durable writers that these legs would make differently or not at all, and serves what the store has for
  /// them.
  void use(const Legs& legs);

  /// The durable writer that the flow is to write through. Null while the one before it is ending, or its domain has
  /// yet to settle. Throws DdsError.
  RunningDurableWriter* writer_for(const FlowPlan& plan);

  /// For when the rivals of those that write this topic, or of all, may have changed.
  void review(const std::string& topic) { unreviewed_.insert(topic); }
  void review_all();
  [[nodiscard]] bool has_work() const { return !unreviewed_.empty(); }

  /// Hands over from durable writers that have ended, and reports on the store. Calls `on_change` for each that now
  /// ends to change its role, whose flows must go. Tells when to call again.
  TimePoint step(const std::function<void(const FlowPlan&)>& on_change);

  void stop(TimePoint deadline);
  /// Deletes every durable writer. Their forwarders must have halted.
  void clear() { running_.clear(); }

 private:
  /// A output topic, with the kind of ownership: readers of one kind match no writer of the other.
  using Key = std::pair<OutputTopics::Key, Ownership>;
  static Key key_of(const FlowPlan& plan) { return {OutputTopics::key_of(plan), plan.mirror.qos.ownership}; }

  /// What the current legs make of an archive. Nothing if they keep no such data.
  [[nodiscard]] std::optional<FlowPlan> plan_of(const ArchiveLabel& label) const;
  RunningDurableWriter& start(const FlowPlan& plan, Archive archive);
  /// Says whether it must change its role, or stop announcing its type.
  bool reconsider(const Key& key, RunningDurableWriter& running);
  [[nodiscard]] bool is_settled(const FlowPlan& plan) const;
  void reap();
  void hand_on(Archive archive);
  void resume(const FlowPlan& plan, const std::function<Archive()>& archive);
  void serve_store();
  void report_store();

  JoinedDomains& domains_;
  RouteCounters& route_counters_;
  OutputTopics& output_topics_;
  ProblemBoard& problems_;
  const KeyLayouts& layouts_;
  const Clock& clock_;
  const Wake wake_;
  std::multimap<std::string, std::shared_ptr<const Leg>> legs_;
  std::optional<Store> store_;
  std::string reported_fault_;
  std::map<Key, RunningDurableWriter> running_;
  std::vector<Archive> resting_;
  std::set<std::string> unreviewed_;
  /// Standbys that are about to take over, with InitialHistory::sent_until.
  std::map<Key, TimePoint> promoted_;
  /// When a domain that the store may have data for has settled.
  TimePoint serve_at_ = never;
  std::vector<Problem> failures_;
  bool stopping_ = false;
};

}  // namespace qosbridge

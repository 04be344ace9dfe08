// The writers of transient and persistent outputs, and the store behind them. For the control thread only.
#pragma once

#include <atomic>

#include "router/control/backoff.h"
#include "router/control/joined_domains.h"
#include "router/control/output_topics.h"
#include "routes/diagnosis/problem.h"
#include "routes/durability/durable_writer.h"
#include "routes/durability/store.h"
#include "routes/plan/type_rules.h"

namespace qosbridge {

/// How long a flow or a durable writer that the plan no longer has may drain.
inline constexpr Duration replacement_drain = std::chrono::seconds(2);

class DurableWriters {
  struct Running;

 public:
  /// One flow's hold on a durable writer, which does not end while this lives.
  class Use {
   public:
    explicit Use(Running& running) : running_(&running), token_(running.flows.take()) {}

    [[nodiscard]] std::unique_ptr<SharedOutput> open_port(const FlowPlan& flow, Wake wake) const {
      return running_->writer->open_port(flow, std::move(wake));
    }
    [[nodiscard]] std::shared_ptr<OutputTopic> output_topic() const { return running_->output_topic; }
    [[nodiscard]] bool stands_by() const { return running_->standby.has_value(); }
    /// Its flows must end, so that it can.
    [[nodiscard]] bool is_ending() const { return running_->stop_by != never; }

   private:
    Running* running_;
    UseCount::Token token_;
  };

  /// `wake` is called, on another thread, when there is something for `step` to do.
  DurableWriters(JoinedDomains& domains, RouteCounters& route_counters, OutputTopics& output_topics,
                 ProblemBoard& problems, const TypeFiles& types, const Clock& clock, Wake wake);

  /// Opens the store if the legs need it and it is not open yet. Throws StoreError.
  void open_store(const Legs& legs, const std::string& directory);
  /// Whether persistent outputs are waiting for the store to be checked. All others are not.
  [[nodiscard]] bool awaits_store() const { return awaits_store_; }
  [[nodiscard]] const Store* store() const { return store_ ? &*store_ : nullptr; }

  /// Ends the writers that these legs would make differently or not at all, and serves what the store has for them.
  void use(const Legs& legs);
  /// The writer that the flow is to write through. Nothing while the one before it is ending, or its domain has yet
  /// to settle. Throws DdsError.
  std::optional<Use> writer_for(const FlowPlan& plan);

  /// For when the rivals of those that write this topic, or of all, may have changed.
  void review(const std::string& topic) { unreviewed_.insert(topic); }
  void review_all();
  [[nodiscard]] bool has_work() const { return !unreviewed_.empty(); }
  /// Hands over from writers that have ended, and reports on the store. Calls `on_change` for each that now ends to
  /// change its role, whose flows must go. Tells when to call again. Throws StoreError if a large store, which is
  /// checked after the start, turns out to be damaged.
  TimePoint step(const std::function<void(const FlowPlan&)>& on_change);

  void stop(TimePoint deadline);
  /// Deletes every writer. Their forwarders must have halted.
  void clear() { running_.clear(); }

 private:
  /// An output topic, with the kind of ownership: readers of one kind match no writer of the other.
  using Key = std::pair<OutputTopics::Key, Ownership>;
  struct Running {
    Running(FlowPlan own, JoinedDomain& domain, TimePoint now) : plan(std::move(own)), target(domain), started(now) {}

    FlowPlan plan;
    DomainUse target;
    TimePoint started;
    /// Its number in the store, or 0.
    int64_t archive = 0;
    /// Set while it only keeps its history and its store current, and another router writes.
    std::optional<StandbyMark> standby;
    uint32_t term = 0;
    /// The last that it has had.
    std::optional<FlowPlan::Rival> rival;
    /// With no rival: when it has waited long enough for an older router's mirror.
    TimePoint promotion = never;
    std::shared_ptr<Series> series;
    std::shared_ptr<OutputTopic> output_topic;
    std::unique_ptr<DurableWriter> writer;
    UseCount flows;
    /// It takes no more flows, and ends by then once it has none.
    TimePoint stop_by = never;
    std::atomic<bool> finished{false};
  };

  static Key key_of(const FlowPlan& plan) { return {OutputTopics::key_of(plan), plan.mirror.qos.ownership}; }
  /// What the current legs make of an archive. Nothing if they keep no such data.
  [[nodiscard]] std::optional<FlowPlan> plan_of(const ArchiveLabel& label) const;
  /// Gives the archive's number in the store, or 0.
  int64_t place_in_store(const FlowPlan& plan, const Archive& archive);
  /// Throws DdsError.
  Running& start(const FlowPlan& plan, Archive archive);
  /// Says whether it must change its role, or stop announcing its type.
  bool reconsider(const Key& key, Running& running);
  [[nodiscard]] bool is_settled(const FlowPlan& plan) const;
  void reap();
  /// Starts a writer with this history, or keeps it until that can be done.
  void resume(Archive archive);
  void serve_store();
  /// Tries all that rest or are stored again.
  void serve_histories(TimePoint now);
  void report_failures();
  void report_store();

  JoinedDomains& domains_;
  RouteCounters& route_counters_;
  OutputTopics& output_topics_;
  ProblemBoard& problems_;
  const TypeFiles& types_;
  const Clock& clock_;
  const Wake wake_;

  std::multimap<std::string, std::shared_ptr<const Leg>> legs_;
  std::optional<Store> store_;
  bool is_starting_ = true;
  bool awaits_store_ = false;
  std::string reported_fault_;
  std::map<Key, Running> running_;
  /// Histories with no writer: their domain is away, or has refused one.
  std::vector<Archive> resting_;
  /// Why, for those that were refused.
  std::map<Key, std::pair<FlowPlan, std::string>> refusals_;
  Backoff backoff_;
  /// By their numbers in the store.
  std::map<int64_t, Problem> unreadable_;
  std::set<std::string> unreviewed_;
  /// Standbys that are about to take over, with InitialHistory::sent_until.
  std::map<Key, TimePoint> promoted_;
  /// When to look again for histories that can be served.
  TimePoint serve_at_ = never;
  bool stopping_ = false;
};

}  // namespace qosbridge

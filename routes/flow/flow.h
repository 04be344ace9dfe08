// One source writer to one output: its queue, its policies and its mirror, from first sample to last.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <unordered_set>

#include "routes/flow/backpressure.h"
#include "routes/flow/bandwidth.h"
#include "routes/flow/freshness.h"
#include "routes/flow/inbox.h"
#include "routes/flow/instance_table.h"
#include "routes/flow/lag_notice.h"
#include "routes/flow/liveliness.h"
#include "routes/flow/reader_wait.h"
#include "routes/flow/sample_writer.h"
#include "routes/flow/start_gate.h"

namespace qosbridge {

class Flow {
 public:
  /// All of these outlive the flow.
  struct Parts {
    Source& source;
    FlowOutput output;
    InstanceTable& instances;
    Counters& counters;
    LatencyHistogram& latency;
    const Clock& clock;
    QueueBudget& budget;
    /// Null where it is unlimited.
    Bandwidth* bandwidth = nullptr;
  };

  /// Nothing is written before `not_before`.
  Flow(FlowPlan plan, const Parts& parts, Wake wake, TimePoint not_before);
  Flow(const Flow&) = delete;
  Flow& operator=(const Flow&) = delete;
  ~Flow() = default;

  // For any thread.

  Inbox& inbox() { return inbox_; }
  /// Takes a plan that `can_become` allows.
  void update(FlowPlan plan);
  /// Discovery says that the source has gone. Its last samples may still be on their way in.
  void source_departed();
  /// Ends the flow with its source still there, so nothing is disposed.
  void stop(TimePoint deadline);
  /// Ends it at once, and with no handover mark: another router has its place.
  void abandon();

  [[nodiscard]] int32_t priority() const { return priority_.load(std::memory_order_relaxed); }

  [[nodiscard]] std::optional<Holdup> holdup() const { return backpressure_.holdup(); }
  [[nodiscard]] std::optional<Shortfall> shortfall(TimePoint now) const { return freshness_.shortfall(now); }
  /// How far it has got. Call it once it has finished.
  [[nodiscard]] HandoverMark handover_mark() const;

  /// These instances have passed its filter at another router.
  void inherit_instances(std::unordered_set<KeyHash, KeyHash::Hash> instances);

  // For its own thread.

  /// Does a bounded amount of work, and tells when to run it next. Nothing once the flow has finished.
  std::optional<TimePoint> run();
  /// False if its writes may wait: for the store, for a share of the bandwidth, for Cyclone's sending thread, or for
  /// another flow's mirror.
  [[nodiscard]] bool may_run_briefly() const;
  /// The same as `run` for a few small samples that a steady flow has room for. With `at_once`, `run` must follow.
  TimePoint run_briefly();

 private:
  /// In the order of a flow's life. Only `withdrawing` leads back.
  enum class State {
    /// It has yet to run.
    created,
    forwarding,
    /// Its source is not alive. The mirror leaves the domain once its readers have what there is.
    withdrawing,
    /// Its source has gone, or it has been stopped, and it writes what is left in its queue.
    draining,
    /// It has written its last and given up its instances, and waits for its readers' acknowledgements.
    concluding,
    finished
  };
  /// From other threads.
  struct Orders {
    std::unique_ptr<FlowPlan> plan;
    TimePoint departure = never;
    TimePoint stop_by = never;
  };
  /// What a turn may write.
  struct Allowance {
    size_t bytes = 0;
    bool output_is_full = false;
    /// With no bytes: when there may be some, unless the flow will be woken for that.
    TimePoint ask_at = never;
    bool has_started = true;
  };

  /// The only place where the state changes.
  void enter(State state);
  void take_orders();
  void adopt_plan();
  Allowance allowance();
  /// Forwards what is allowed, and tells when to do so again.
  TimePoint take_turn(const Allowance& allowed);
  void thin();
  void forward_batch();
  void forward(SampleRef sample);
  bool has_passed_elsewhere(const SampleRef& change);
  bool publish(SampleRef sample, Change change);
  void end_batch(bool flush);
  void announce_autodispose();
  // Each tells when to run again.
  TimePoint expire(bool is_waiting);
  TimePoint watch_age(const Allowance& allowed);
  TimePoint announce_lag();
  TimePoint show_liveliness_loss();
  TimePoint drain();
  [[nodiscard]] bool has_departed() const { return input_.source_left && (stop_by_ == never || departure_ != never); }

  FlowPlan plan_;
  Parts parts_;
  const Wake wake_;
  Inbox inbox_;
  SampleWriter sample_writer_;
  LivelinessRelay liveliness_;
  Backpressure backpressure_;
  Freshness freshness_;
  /// What a standby has kept for it arrived before this.
  const TimePoint created_;
  LagNotice lag_;
  StartGate gate_;
  InstanceTable::Writer writer_;
  std::atomic<int32_t> priority_{0};

  std::mutex orders_mutex_;
  Orders orders_;
  std::unordered_set<KeyHash, KeyHash::Hash> inherited_instances_;
  std::atomic<bool> has_orders_{false};

  State state_ = State::created;
  /// Bounds the states that wait for readers.
  std::optional<ReaderWait> wait_;
  /// False while another flow's turn publishes a sample that the instance table has held back for this one.
  bool is_own_turn_ = false;
  Instant now_;
  Inbox::State input_;
  std::vector<SampleRef> batch_;
  Bandwidth::Share share_;
  size_t unpaid_bytes_ = 0;
  Qos announced_;
  TimePoint last_write_ = TimePoint::min();
  TimePoint departure_ = never;
  TimePoint stop_by_ = never;
};

}  // namespace qosbridge

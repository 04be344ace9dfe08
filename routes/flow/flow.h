// One source writer to one output: its queue, its policies and its mirror, from first sample to last.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "routes/flow/bandwidth.h"
#include "routes/flow/inbox.h"
#include "routes/flow/instance_table.h"
#include "routes/flow/liveliness.h"
#include "routes/flow/reader_wait.h"
#include "routes/flow/sample_writer.h"

namespace qosbridge {

class Flow {
 public:
  /// All of these outlive the flow.
  struct Parts {
    Source& source;
    Mirror& mirror;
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

  /// A reader that the flow is waiting for, and since when the queue has.
  struct Holdup {
    Guid reader;
    TimePoint since;
  };
  [[nodiscard]] std::optional<Holdup> holdup() const;

  /// How far it has got. Call it once it has finished.
  [[nodiscard]] HandoverMark handover_mark() const;

  // For its own thread.

  /// Does a bounded amount of work, and tells when to run it next. Nothing once the flow has finished.
  std::optional<TimePoint> run();

 private:
  struct Orders {
    std::unique_ptr<FlowPlan> plan;
    TimePoint departure = never;
    TimePoint stop_by = never;
  };

  void take_orders();
  void adopt_plan();
  TimePoint open();
  size_t room(TimePoint& next);
  void forward();
  void note_holdup();
  void regulate_source(size_t queued_bytes);
  void announce();
  TimePoint show_loss();
  std::optional<TimePoint> drain();
  void conclude_writes(bool flush);
  /// Gives up the source's instances, once nothing more will be written.
  void let_go();
  [[nodiscard]] bool has_departed() const { return input_.source_left && (stop_by_ == never || departure_ != never); }

  FlowPlan plan_;
  Parts parts_;
  const Wake wake_;
  Inbox inbox_;
  SampleWriter sample_writer_;
  LivelinessRelay liveliness_;
  InstanceTable::Writer writer_;
  std::atomic<int32_t> priority_{0};

  /// Guards these two.
  mutable std::mutex orders_mutex_;
  Orders orders_;
  std::optional<Holdup> holdup_;
  std::atomic<bool> has_orders_{false};

  Instant now_;
  Inbox::State input_;
  std::vector<SampleRef> batch_;
  Bandwidth::Share share_;
  size_t unpaid_bytes_ = 0;
  bool is_blocked_ = false;
  bool has_holdup_ = false;
  bool has_run_ = false;
  bool running_ = false;
  bool wrote_ = false;
  bool unflushed_ = false;
  bool holding_back_ = false;
  bool has_let_go_ = false;
  Qos announced_;
  TimePoint opens_at_;
  TimePoint last_write_ = TimePoint::min();
  TimePoint departure_ = never;
  TimePoint stop_by_ = never;
  std::optional<ReaderWait> opening_;
  std::optional<ReaderWait> withdrawing_;
  std::optional<ReaderWait> draining_;
};

}  // namespace qosbridge

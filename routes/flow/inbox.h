// Where receive threads hand a source writer's samples to the thread that runs its flow. Every call is short.
#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "routes/flow/sample_queue.h"
#include "routes/flow/source.h"
#include "routes/flow/spare_copies.h"
#include "routes/plan/plan.h"
#include "routes/plan/provenance.h"
#include "routes/wake.h"

namespace qosbridge {

class Inbox final : public Sink {
 public:
  struct State {
    size_t bytes = 0;
    /// `never` if the queue is empty.
    TimePoint oldest_arrival = never;
    TimePoint last_arrival = TimePoint::min();
    TimePoint last_discard = TimePoint::min();
    TimePoint spares_due = never;
    /// Sequence numbers up to this one were written before the router came.
    uint64_t history_end = 0;
    /// The oldest that the source still keeps, where the mirror follows that. Else 0.
    uint64_t first_available = 0;
    uint64_t liveliness_losses = 0;
    /// Of the last sample that was taken in.
    std::optional<uint64_t> sequence;
    WallTime source_time;
    bool source_alive = true;
    bool source_left = false;

    [[nodiscard]] bool empty() const { return oldest_arrival == never; }
  };

  Inbox(const FlowPlan& plan, const Source& source, Counters& counters, QueueBudget& budget, Wake wake);

  // For any thread.

  void offer(const SampleRef& sample) override;
  void offer_spare(const SampleRef& sample) override;
  void count_overflow(int64_t samples) override;
  void source_offers_from(uint64_t sequence) override;
  void source_lost(TimePoint now) override;
  void source_left() override;

  /// Ignores what another router has forwarded. Call it before the first sample.
  void resume_after(const HandoverMark& handover_mark, bool is_same_source);

  /// Drops what is left, which it also gives, and takes nothing more.
  std::vector<SampleRef> close(Drop reason);

  // For the flow's thread.

  /// Whether nothing has happened since `last` but that at most this much data has come.
  [[nodiscard]] bool has_only_data(const State& last, size_t bytes);
  /// Moves a batch out. If that empties the queue, the next arrival wakes the flow.
  State take(TimePoint now, size_t max_bytes, std::vector<SampleRef>& batch);
  TimePoint drop_expired(TimePoint now, const std::function<TimePoint(const Sample&)>& expiry);
  /// See SampleQueue::thin. It spares the source's history, and what arrived up to `spared_until`.
  size_t thin(int32_t depth, TimePoint spared_until);
  /// The fill at which a source is held back. The rest of the queue is for what it has sent by then.
  [[nodiscard]] size_t hold_level() const;

 private:
  void enqueue(SampleRef sample);
  void enqueue_all(std::list<SampleRef> samples);

  const Source& source_;
  Counters& counters_;
  const QueueBudget& budget_;
  const Wake wake_;
  const bool durable_;
  const bool follows_history_;
  const size_t hold_level_;

  std::mutex mutex_;
  SampleQueue queue_;
  SpareCopies spares_;
  State state_;
  std::optional<WallTime> forwarded_until_;
  bool is_above_hold_level_ = false;
  bool flow_waits_ = false;
};

}  // namespace qosbridge

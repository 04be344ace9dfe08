// Where receive threads hand a source writer's samples to the thread that runs its flow. Every call is short.
#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "routes/plan.h"
#include "routes/ports.h"
#include "routes/sample_queue.h"
#include "routes/spare_copies.h"

namespace qosbridge {

class Inbox {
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
    uint64_t liveliness_losses = 0;
    bool source_alive = true;
    bool source_left = false;

    [[nodiscard]] bool empty() const { return oldest_arrival == never; }
  };

  Inbox(const FlowPlan& plan, const Source& source, Counters& counters, Wake wake);

  // For any thread.

  /// A sample from the flow's own reader.
  void offer(const SampleRef& sample);
  /// A sample from another reader of the topic; see SpareCopies.
  void offer_spare(const SampleRef& sample);
  /// Counts data that arrived before there was a flow, and found no room.
  void count_overflow(int64_t samples);
  void source_lost(TimePoint now);
  /// Nothing is taken in after this.
  void source_left();

  // For the flow's thread.

  /// Moves a batch out. If that empties the queue, the next arrival wakes the flow.
  State take(TimePoint now, size_t max_bytes, std::vector<SampleRef>& batch);
  TimePoint drop_expired(TimePoint now, const std::function<TimePoint(const Sample&)>& expiry);
  /// Drops what is left, and takes nothing more.
  void close();

  /// The fill at which a source is held back. The rest of the queue is for what it has sent by then.
  [[nodiscard]] size_t hold_level() const { return hold_level_; }

 private:
  void enqueue(SampleRef sample);
  void enqueue_all(std::deque<SampleRef> samples);

  const Source& source_;
  Counters& counters_;
  const Wake wake_;
  const bool durable_;
  const size_t hold_level_;

  std::mutex mutex_;
  SampleQueue queue_;
  SpareCopies spares_;
  State state_;
  std::optional<uint64_t> last_sequence_;
  bool flow_waits_ = false;
};

}  // namespace qosbridge

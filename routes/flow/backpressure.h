// What a flow does about a queue that grows: it slows the source down, and notes which reader is the cause.
#pragma once

#include <mutex>
#include <optional>

#include "routes/counters.h"
#include "routes/flow/inbox.h"
#include "routes/flow/output.h"

namespace qosbridge {

/// A reader that a flow is waiting for, and since when its queue has.
struct Holdup {
  Guid reader;
  TimePoint since;
};

class Backpressure {
 public:
  Backpressure(Source& source, SampleOutput& output, Counters& counters)
      : source_(source), output_(output), counters_(counters) {}

  /// Holds the source back from `hold_level` on, until the queue is down to half of that.
  void regulate(size_t queued_bytes, size_t hold_level) {
    const bool hold = queued_bytes >= (holds_source_ ? hold_level / 2 + 1 : hold_level);
    if (std::exchange(holds_source_, hold) == hold) return;
    source_.hold_back(hold);
    counters_.writers_held_back.add(hold ? 1 : -1);
  }

  /// A holdup lasts from when the output has no room until the queue is empty.
  void watch(const Inbox::State& queue, bool output_is_full) {
    // Only this thread changes it, so it may look with no lock.
    if (queue.empty() ? !holdup_ : !output_is_full) return;
    const auto reader = queue.empty() ? std::nullopt : output_.slowest_reader();
    const std::lock_guard lock(mutex_);
    holdup_ = reader ? std::optional(Holdup{*reader, holdup_ ? holdup_->since : queue.oldest_arrival}) : std::nullopt;
  }

  /// For any thread.
  [[nodiscard]] std::optional<Holdup> holdup() const {
    const std::lock_guard lock(mutex_);
    return holdup_;
  }

 private:
  Source& source_;
  SampleOutput& output_;
  Counters& counters_;
  bool holds_source_ = false;
  mutable std::mutex mutex_;
  std::optional<Holdup> holdup_;
};

}  // namespace qosbridge

// A flow's queue, bounded in bytes. It counts all that it refuses or discards. Not thread-safe; see Inbox.
#pragma once

#include <deque>
#include <functional>
#include <unordered_map>
#include <vector>

#include "routes/counters.h"
#include "routes/flow/queue_budget.h"
#include "routes/sample.h"

namespace qosbridge {

struct QueueLimits {
  size_t max_bytes = 0;
  /// This many samples stay however large they are.
  size_t always_kept = 1;
  /// Its source is held back to keep it within its share of the budget.
  bool is_regulated = false;
  size_t max_sample_size = 0;
  int32_t max_samples = unlimited;
  int32_t max_samples_per_instance = unlimited;
  /// A newer sample of an instance replaces the oldest beyond this many.
  int32_t depth = unlimited;
};

class SampleQueue {
 public:
  SampleQueue(const QueueLimits& limits, Counters& counters, QueueBudget& budget)
      : limits_(limits), counters_(counters), budget_(budget) {}

  void push(SampleRef sample);

  /// Moves the oldest samples to `batch`, until it has `max_count` or has reached `max_bytes`.
  void pop(size_t max_bytes, size_t max_count, std::vector<SampleRef>& batch);

  /// Drops data from the front while it has expired, and tells when the next will.
  TimePoint drop_expired(TimePoint now, const std::function<TimePoint(const Sample&)>& expiry);

  /// Drops the data that `may_go` and that `depth` newer samples of its instance have replaced. Tells how many. So that
  /// calls cost little, a long queue is left alone until an eighth of it is new.
  size_t thin(int32_t depth, const std::function<bool(const Sample&)>& may_go);

  /// Gives what it has dropped.
  std::vector<SampleRef> clear(Drop reason);

  [[nodiscard]] bool empty() const { return passed_over_.empty() && samples_.empty(); }
  [[nodiscard]] size_t bytes() const { return bytes_; }
  [[nodiscard]] TimePoint oldest_arrival() const;
  /// The arrival of the newest sample that was refused or discarded.
  [[nodiscard]] TimePoint last_discard() const { return last_discard_; }

 private:
  bool admits(const Sample& sample);
  void trim(size_t max_bytes);
  /// Moves state changes aside until plain data is at the front. False if there is none.
  bool find_oldest_data();
  void discard_front(std::deque<SampleRef>& from, Drop reason);
  void discard(const Sample& sample, Drop reason);
  void account(const Sample& sample, int sign);
  void publish_gauges();
  [[nodiscard]] bool counts_instance_of(const Sample& sample) const;

  QueueLimits limits_;
  Counters& counters_;
  QueueBudget& budget_;
  size_t reported_bytes_ = 0;
  /// State changes that were older than data that had to go. They come before all of `samples_`.
  std::deque<SampleRef> passed_over_;
  std::deque<SampleRef> samples_;
  std::unordered_map<KeyHash, int32_t, KeyHash::Hash> per_instance_;
  size_t bytes_ = 0;
  int64_t data_count_ = 0;
  size_t pushed_since_thinning_ = 0;
  uint64_t popped_ = 0;
  /// For instances that have been thinned and not been served since: `popped_` when that began.
  std::unordered_map<KeyHash, uint64_t, KeyHash::Hash> unserved_;
  size_t published_bytes_ = 0;
  int64_t published_count_ = 0;
  TimePoint last_discard_ = TimePoint::min();
};

}  // namespace qosbridge

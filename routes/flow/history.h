// What a mirror can still send: all that a reader has yet to acknowledge, and the last samples of each instance
// for late joiners. The two are kept apart, so a shallow history never thins a stream. Not thread-safe.
#pragma once

#include <set>
#include <unordered_map>

#include "routes/counters.h"
#include "routes/flow/output.h"
#include "routes/flow/sequence_map.h"
#include "routes/plan/plan.h"
#include "routes/sample.h"

namespace qosbridge {

struct HistoryLimits {
  /// For each instance. 0 keeps nothing for late joiners.
  int32_t late_joiner_depth = 0;
  size_t max_late_joiner_bytes = 0;
  /// Past this, a slow reader is left with `slow_reader_depth` samples of each instance.
  size_t max_unacknowledged_bytes = 0;
  /// `unlimited` never gives up on a reader.
  int32_t slow_reader_depth = unlimited;
  /// A reader that is this far behind is left with as many, too.
  Duration max_lag = infinite;
  /// How long an instance stays once it is unregistered, disposed, or both.
  Duration purge_unregistered{};
  Duration purge_disposed = infinite;
  Duration purge_abandoned = infinite;
  /// Takes the place of `late_joiner_depth` once `History::follow_source` has been called. With 0, that does nothing.
  int32_t followed_depth = 0;
};

HistoryLimits history_limits(const FlowPlan& plan);

class History {
 public:
  History(const HistoryLimits& limits, Counters& counters, HistoryListener* listener = nullptr)
      : limits_(limits), counters_(counters), listener_(listener) {}

  /// Sequence numbers start at 1 and rise.
  void insert(uint64_t sequence, Outgoing outgoing);

  /// Every reliable reader has all up to `sequence`. Tells how many samples that frees.
  size_t acknowledge(uint64_t sequence);

  /// Spares readers that are `max_lag` behind the samples up to `sequence` that newer ones have replaced.
  void skip_stale(uint64_t sequence, TimePoint now);

  /// Keeps for late joiners only what the source still keeps for its own: nothing before this sequence number of the
  /// source's. 0 says nothing.
  void follow_source(uint64_t first_available);
  /// Ends lifespans and purges instances, and tells when to call again.
  TimePoint expire(TimePoint now);

  /// Null if it is gone or has expired.
  [[nodiscard]] const Outgoing* find(uint64_t sequence, TimePoint now) const;

  /// Whether late joiners get it. It must be here.
  [[nodiscard]] bool is_kept(uint64_t sequence) const { return at(sequence).instance != nullptr; }

  // Each gives 0 where there is none.
  [[nodiscard]] uint64_t first() const { return sequence_of(entries_.first()); }
  [[nodiscard]] uint64_t last() const { return sequence_of(entries_.last()); }
  [[nodiscard]] uint64_t next_after(uint64_t sequence) const { return sequence_of(entries_.after(sequence)); }

  [[nodiscard]] size_t unacknowledged_bytes() const { return unacknowledged_bytes_; }
  /// When it arrived. `never` if there is none.
  [[nodiscard]] TimePoint oldest_unacknowledged() const;
  /// The bytes written since the oldest sample after `sequence` that is still here.
  [[nodiscard]] size_t bytes_after(uint64_t sequence) const;

  [[nodiscard]] SampleOutput::Kept kept_beside(const Sample& sample) const;

  /// Copies of what is kept for late joiners, oldest first.
  [[nodiscard]] std::vector<Outgoing> kept() const;

  [[nodiscard]] uint64_t first_available() const { return first_available_; }
  [[nodiscard]] const HistoryLimits& limits() const { return limits_; }

 private:
  /// A chain through the entries that are kept for late joiners, by sequence number.
  struct Instance {
    uint64_t oldest = 0;
    uint64_t newest = 0;
    /// A bare unregister is in the chain, but takes no slot.
    size_t count = 0;
    bool disposed = false;
    TimePoint purge_at = never;
  };
  struct Entry {
    Outgoing outgoing;
    uint64_t bytes_before = 0;
    /// Null unless it is kept for late joiners.
    Instance* instance = nullptr;
    uint64_t older = 0;
    uint64_t newer = 0;
  };
  using Slot = SequenceMap<Entry>::Slot;

  static uint64_t sequence_of(const Slot* slot) { return slot == nullptr ? 0 : slot->sequence; }
  [[nodiscard]] Entry& at(uint64_t sequence) const { return *entries_.find(sequence)->value; }
  void keep(Slot* slot);
  void schedule_purge(Instance& instance, const Outgoing& newest);
  void set_purge(Instance& instance, TimePoint when);
  void purge(Instance& instance);
  void stop_keeping(Slot* slot);
  void unlink(Entry& entry);
  void erase(Slot* slot);
  void give_up_on_slow_readers();
  void evict_replaced(const std::function<bool(const Slot&)>& may_go);
  [[nodiscard]] bool is_keyless_here(const Sample& sample) const { return !sample.has_key || unknown_.newest != 0; }
  [[nodiscard]] size_t depth_for(const Sample& sample) const;

  HistoryLimits limits_;
  Counters& counters_;
  HistoryListener* listener_;
  SequenceMap<Entry> entries_;
  std::unordered_map<KeyHash, Instance, KeyHash::Hash> instances_;
  /// The samples of a writer that sends no key hashes.
  Instance unknown_;
  std::set<std::pair<TimePoint, uint64_t>> expiries_;
  std::set<std::pair<TimePoint, Instance*>> purges_;
  uint64_t acknowledged_ = 0;
  uint64_t first_available_ = 0;
  /// The entries up to this one have been compared with it.
  uint64_t followed_ = 0;
  uint64_t written_bytes_ = 0;
  size_t unacknowledged_bytes_ = 0;
  size_t kept_bytes_ = 0;
  size_t kept_count_ = 0;
};

}  // namespace qosbridge

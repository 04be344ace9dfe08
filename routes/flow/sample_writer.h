// The last step of a flow: lifespan, history limits and timestamps, then the write, and its measurement.
#pragma once

#include <vector>

#include "routes/counters.h"
#include "routes/flow/output.h"
#include "routes/plan/plan.h"

namespace qosbridge {

/// When a sample's lifespan ends.
TimePoint expiry_of(const FlowPlan& plan, const Sample& sample, const Instant& now);

/// A source's change, with the output's autodispose.
Change outgoing_change(const FlowPlan& plan, Change change);

class SampleWriter {
 public:
  /// `plan` is the flow's own, which it keeps current.
  SampleWriter(const FlowPlan& plan, const FlowOutput& output, Counters& counters, LatencyHistogram& latency)
      : plan_(plan), output_(output), counters_(counters), latency_(latency) {}

  /// Counts the sample as dropped if it has outlived its lifespan.
  bool drops_as_expired(const Sample& sample, const Instant& now);

  /// Writes the sample, or counts why not. Sequence numbers up to `history_end` are old data that the source kept.
  bool publish(SampleRef sample, Change change, const Instant& now, uint64_t history_end);

  /// Ends a batch of writes, and counts them. Without `flush` the next batch joins their last packet. Says whether
  /// there were any.
  bool end_batch(bool flush, const Clock& clock);

 private:
  struct Written {
    TimePoint arrival;
    /// Where its latency budget starts.
    TimePoint origin;
  };

  void measure(const Instant& now);
  bool is_within_limits(const Sample& sample);
  WallTime timestamp_for(const Sample& sample, WallTime now);

  const FlowPlan& plan_;
  const FlowOutput output_;
  Counters& counters_;
  LatencyHistogram& latency_;
  /// Of the writes since the last flush: whether there are any, and whether some belong to the open batch.
  enum class Pending { none, batch, flush } pending_ = Pending::none;
  std::vector<Written> written_;
  size_t written_bytes_ = 0;
  WallTime last_stamp_;
};

}  // namespace qosbridge

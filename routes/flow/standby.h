// What a router keeps of a source writer while another forwards it, so that it can take over: the history for late
// joiners, and the last seconds of the stream. Any thread may call it. Nothing that it sees is counted.
#pragma once

#include <deque>
#include <mutex>
#include <unordered_set>

#include "routes/flow/history.h"
#include "routes/flow/source.h"
#include "routes/plan/provenance.h"

namespace qosbridge {

/// Where a stream was left off. Nothing up to here may be sent again.
struct Handover {
  /// From a router that has stopped in good order.
  std::optional<HandoverMark> handover_mark;
  /// Else, what arrived up to this time counts as sent: the latest that it may have forwarded or, for
  /// `at_least_once`, that it has certainly delivered.
  TimePoint sent_until = never;
};

class Standby final : public Sink {
 public:
  struct Backlog {
    /// For late joiners alone.
    std::vector<Outgoing> history;
    std::deque<SampleRef> unsent;
    uint64_t first_available = 0;
    /// The instances that have passed the content filter, if there is one.
    std::unordered_set<KeyHash, KeyHash::Hash> passed{};
  };

  /// It keeps what has arrived within `window`.
  Standby(const FlowPlan& plan, Duration window);

  void offer(const SampleRef& sample) override;
  void source_offers_from(uint64_t sequence) override;

  /// The active router's readers are this far behind, so it keeps that much more.
  void allow_for(Duration lag);
  /// Frees what is too old to be needed.
  void trim(TimePoint now);

  Backlog take_over(const Handover& handover);

 private:
  /// What late joiners would get of it. Null for nothing.
  SampleRef filtered(const SampleRef& sample);
  void trim_locked(TimePoint now);

  const FlowPlan plan_;
  const Duration window_;
  std::mutex mutex_;
  Duration lag_{};
  Counters uncounted_;
  History history_;
  uint64_t inserted_ = 0;
  std::deque<SampleRef> recent_;
  size_t recent_bytes_ = 0;
  std::unordered_set<KeyHash, KeyHash::Hash> passed_;
};

/// For a durable writer that stands by: a history with no DDS writer behind it.
std::unique_ptr<CachedOutput> make_standby_output(const FlowPlan& plan, InitialHistory initial);

}  // namespace qosbridge

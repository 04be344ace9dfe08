// Writes a relay's requests or its replies, as far as their output has room and bandwidth. Not thread-safe.
#pragma once

#include "routes/calls/call_port.h"
#include "routes/counters.h"
#include "routes/flow/bandwidth.h"

namespace qosbridge {

class CallWriter {
 public:
  struct Parts {
    Counters& counters;
    LatencyHistogram& latency;
    /// Null where it is unlimited.
    Bandwidth* bandwidth = nullptr;
  };

  CallWriter(const FlowPlan& plan, CallPort& port, const Parts& parts, Wake wake)
      : port_(port),
        parts_(parts),
        restamps_(plan.leg->to.timestamp == Timestamp::now),
        priority_(plan.mirror.qos.transport_priority),
        share_{std::move(wake)} {}

  /// Whether one more may be written in this turn.
  bool has_room(TimePoint now);
  bool write(SampleRef sample, const Instant& now);
  /// Flushes. Tells when there will be room again, if it has run out and nothing else will wake the relay.
  TimePoint end_turn(TimePoint now);

  [[nodiscard]] TimePoint last_write() const { return last_write_; }

 private:
  struct Turn {
    /// Nothing until it is first asked for.
    std::optional<size_t> allowance{};
    size_t written = 0;
    bool has_asked_for_bandwidth = false;
    bool wants_more = false;
    TimePoint ask_at = never;
  };

  CallPort& port_;
  const Parts parts_;
  const bool restamps_;
  const int32_t priority_;
  Bandwidth::Share share_;
  Turn turn_;
  TimePoint last_write_ = at_once;
  bool is_in_line_ = false;
};

}  // namespace qosbridge

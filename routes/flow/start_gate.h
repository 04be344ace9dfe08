// Holds a new flow's samples until they can reach their readers. A best-effort reader loses whatever is written before
// it has discovered the mirror.
#pragma once

#include <optional>

#include "routes/flow/output.h"
#include "routes/flow/reader_wait.h"

namespace qosbridge {

/// Data and discovery travel apart, so a best-effort reader needs a moment between the two.
inline constexpr Duration best_effort_margin = std::chrono::milliseconds(20);

class StartGate {
 public:
  StartGate(TimePoint now, TimePoint not_before)
      : opens_at_(not_before), discovery_(std::in_place, now, std::chrono::milliseconds(500)) {}

  /// When to ask again, or nothing once it is open.
  std::optional<TimePoint> closed_until(SampleOutput& output, TimePoint now) {
    if (discovery_) {
      const SampleOutput::Readers readers = output.poll_readers();
      if (readers.any_best_effort && !readers.informed && !discovery_->is_over(now)) return discovery_->next_look(now);
      if (readers.any_best_effort) opens_at_ = std::max(opens_at_, now + best_effort_margin);
      discovery_.reset();
    }
    return now < opens_at_ ? std::optional(opens_at_) : std::nullopt;
  }

 private:
  TimePoint opens_at_;
  std::optional<ReaderWait> discovery_;
};

}  // namespace qosbridge

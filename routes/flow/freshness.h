// When a keep-last flow gives up samples that newer ones have replaced, and what it could not keep up with.
#pragma once

#include <mutex>
#include <optional>

#include "routes/clock.h"
#include "routes/endpoint.h"

namespace qosbridge {

/// What has been too slow for a flow.
struct Shortfall {
  enum class Cause { router, bandwidth, output };

  Cause cause = Cause::router;
  /// With `output`, unless it is a link that is full.
  std::optional<Guid> reader{};
  TimePoint last{};
};

class Freshness {
 public:
  explicit Freshness(Duration max_age) : max_age_(max_age) {}

  /// Whether to thin the queue before this turn's batch is taken from it.
  [[nodiscard]] bool is_due(TimePoint now) const {
    if (behind_since_ == never || max_age_ == infinite) return false;
    // An output that was too slow a moment ago still is, so its samples need not grow old first.
    return (cause_ != Shortfall::Cause::router && now < keeps_thinning_until_) || now >= behind_since_ + max_age_;
  }
  [[nodiscard]] Shortfall::Cause cause() const { return cause_; }

  void thinned(const Shortfall& shortfall) {
    keeps_thinning_until_ = shortfall.last + std::chrono::seconds(1);
    const std::lock_guard lock(mutex_);
    shortfall_ = shortfall;
  }

  /// After a turn in which the flow was free to start. `oldest_arrival` is `never` for an empty queue. Tells when to
  /// run again, should nothing wake the flow.
  TimePoint end_turn(TimePoint oldest_arrival, Shortfall::Cause cause, TimePoint now) {
    cause_ = cause;
    // Time in which the flow had not started, or had no turn, says nothing about its output.
    behind_since_ = oldest_arrival == never ? never : std::max(oldest_arrival, std::min(behind_since_, now));
    return behind_since_ == never ? never : after(now, std::max<Duration>(max_age_, std::chrono::milliseconds(50)));
  }

  /// For any thread. It stays for a few seconds, since a flow that is thinned catches up again and again.
  [[nodiscard]] std::optional<Shortfall> shortfall(TimePoint now) const {
    const std::lock_guard lock(mutex_);
    return shortfall_ && now < shortfall_->last + std::chrono::seconds(3) ? shortfall_ : std::nullopt;
  }

 private:
  const Duration max_age_;
  TimePoint behind_since_ = never;
  Shortfall::Cause cause_ = Shortfall::Cause::router;
  TimePoint keeps_thinning_until_ = at_once;
  mutable std::mutex mutex_;
  std::optional<Shortfall> shortfall_;
};

}  // namespace qosbridge

// One output's `max_bandwidth`, shared among its flows: by transport priority, and within one, evenly by bytes.
#pragma once

#include <mutex>
#include <set>

#include "routes/clock.h"
#include "routes/wake.h"

namespace qosbridge {

class Bandwidth {
 public:
  /// What RTPS adds to each sample.
  static constexpr size_t header_bytes = 48;

  /// One flow's. Only the Bandwidth touches it.
  struct Share {
    Wake wake;
    int32_t priority = 0;
    uint64_t served = 0;
  };

  struct Grant {
    /// A sample that starts within these may be of any size.
    size_t bytes = 0;
    /// With no bytes: when to ask again. Before its turn has come, a flow is woken instead.
    TimePoint ask_at = never;
  };

  explicit Bandwidth(uint64_t bytes_per_second) : rate_(bytes_per_second) {}

  [[nodiscard]] uint64_t rate() const { return rate_; }

  /// For a flow that has something to write. It keeps its place in the line until `spend` ends that.
  Grant ask(Share& share, int32_t priority, TimePoint now);
  void spend(Share& share, size_t bytes, bool wants_more, TimePoint now);

 private:
  struct Order {
    bool operator()(const Share* a, const Share* b) const {
      return std::tuple(b->priority, a->served, a) < std::tuple(a->priority, b->served, b);
    }
  };

  const uint64_t rate_;
  std::mutex mutex_;
  std::set<Share*, Order> line_;
  TimePoint free_from_ = at_once;
  /// What the last flow to be served had had. One that was idle starts from here, and has saved nothing up.
  uint64_t served_ = 0;
};

}  // namespace qosbridge

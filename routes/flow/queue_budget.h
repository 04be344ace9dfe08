// The limit on all queues together. Any thread may call it, with no lock.
//
// Up to half of it, each queue has its own limit. Past that, those that hold anything share the other half evenly, so
// a stalled topic gives way to the rest. At the limit, no queue grows.
#pragma once

#include <algorithm>
#include <atomic>
#include <limits>

namespace qosbridge {

class QueueBudget {
 public:
  /// A queue reports a change once it is this large, so that most samples touch nothing shared.
  static constexpr size_t step = 4096;
  /// What a queue may hold whatever the others do.
  static constexpr size_t least_share = size_t{64} << 10U;

  void set_limit(size_t bytes) { limit_ = bytes; }

  void report(size_t before, size_t now) {
    total_.fetch_add(now - before, std::memory_order_relaxed);
    if ((before == 0) != (now == 0)) users_.fetch_add(now == 0 ? -1 : 1, std::memory_order_relaxed);
  }

  [[nodiscard]] size_t share() const {
    const size_t half = limit_.load(std::memory_order_relaxed) / 2;
    if (total_.load(std::memory_order_relaxed) <= half) return std::numeric_limits<size_t>::max();
    return std::max(half / static_cast<size_t>(std::max(users_.load(std::memory_order_relaxed), 1)), least_share);
  }

  [[nodiscard]] bool is_spent() const {
    return total_.load(std::memory_order_relaxed) >= limit_.load(std::memory_order_relaxed);
  }

 private:
  std::atomic<size_t> limit_{std::numeric_limits<size_t>::max()};
  std::atomic<size_t> total_{0};
  std::atomic<int> users_{0};
};

}  // namespace qosbridge

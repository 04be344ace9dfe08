// What happened on one route, topic and output. Any thread adds to them and reads them, with no lock.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <string_view>

#include "config/model/qos.h"
#include "routes/policy.h"

namespace qosbridge {

enum class Drop {
  overflow,
  lifespan,
  time_filter,
  ownership,
  out_of_order,
  history,
  retired,
  write_failed,
  duplicate,
  malformed,
  filter,
  no_type
};
inline constexpr std::array<std::string_view, 12> drop_names{"overflow",     "lifespan",  "time_filter", "ownership",
                                                             "out_of_order", "history",   "retired",     "write_failed",
                                                             "duplicate",    "malformed", "filter",      "no_type"};

enum class Rejection { max_samples, max_instances, max_samples_per_instance, max_sample_size };
inline constexpr std::array<std::string_view, 4> rejection_names{"max_samples", "max_instances",
                                                                 "max_samples_per_instance", "max_sample_size"};

/// Why a mirror let go of a forwarded sample that some reader could still have asked for.
enum class Eviction { slow_reader, max_history_bytes };
inline constexpr std::array<std::string_view, 2> eviction_names{"slow_reader", "max_history_bytes"};

/// Why a source writer is not routed at all.
enum class Limit { max_topics, max_writers };
inline constexpr std::array<std::string_view, 2> limit_names{"max_topics", "max_writers"};

inline constexpr std::array<std::string_view, 2> side_names{"input", "output"};

/// A counter or a gauge. A copy is a reading.
class Count {
 public:
  Count() = default;
  Count(const Count& other) : value_(other.get()) {}
  Count& operator=(const Count& other) {
    if (this != &other) set(other.get());
    return *this;
  }
  ~Count() = default;

  void add(int64_t amount = 1) { value_.fetch_add(amount, std::memory_order_relaxed); }
  void set(int64_t value) { value_.store(value, std::memory_order_relaxed); }
  [[nodiscard]] int64_t get() const { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<int64_t> value_{0};
};

template <class Enum, size_t Size, class Value = Count>
struct By {
  std::array<Value, Size> values;

  Value& operator[](Enum which) { return values.at(static_cast<size_t>(which)); }
  const Value& operator[](Enum which) const { return values.at(static_cast<size_t>(which)); }

  [[nodiscard]] int64_t total() const {
    int64_t sum = 0;
    for (const auto& value : values) sum += value.get();
    return sum;
  }
};

/// At rest, received = forwarded + dropped + rejected + queue_samples.
struct Counters {
  Count received;
  Count queue_samples;
  Count queue_bytes;
  Count lost;
  By<Drop, drop_names.size()> dropped;
  By<Rejection, rejection_names.size()> rejected;
  Count forwarded;
  Count bytes_forwarded;
  /// Nanoseconds since the epoch.
  Count last_sample_time;
  Count state_changes_dropped;
  By<Eviction, eviction_names.size()> evicted;
  By<Side, 2> deadline_missed;
  By<Side, 2> liveliness_lost;
  Count latency_budget_exceeded;
  Count instances;
  Count stored;
  Count writers_alive;
  Count writers_not_alive;
  Count writers_held_back;
  Count readers;
  Count standby;
  By<Side, 2, By<Policy, policy_names.size()>> incompatible_endpoints;
  By<Side, 2, By<Policy, policy_names.size()>> incompatible_total;
};

/// Time from arrival to written, for one route.
struct LatencyHistogram {
  static constexpr std::array<int64_t, 15> bounds_us{
      10, 25, 50, 100, 250, 500, 1'000, 2'500, 5'000, 10'000, 25'000, 100'000, 250'000, 1'000'000, 10'000'000};

  /// Not cumulative. The last is for all that is beyond the bounds.
  std::array<Count, bounds_us.size() + 1> buckets;
  /// Microseconds would lose the common case, and nanoseconds overflow behind a long queue.
  std::atomic<double> sum_seconds{0};

  static size_t bucket_of(Duration latency) {
    size_t bucket = 0;
    while (bucket < bounds_us.size() && latency > std::chrono::microseconds(bounds_us.at(bucket))) ++bucket;
    return bucket;
  }

  void add(Duration latency) {
    buckets.at(bucket_of(latency)).add();
    sum_seconds.fetch_add(std::chrono::duration<double>(latency).count(), std::memory_order_relaxed);
  }
};

enum class CallResult { replied, abandoned };
inline constexpr std::array<std::string_view, 2> call_result_names{"replied", "abandoned"};

/// The calls of one ROS 2 service on one route.
struct CallCounters {
  By<CallResult, call_result_names.size()> ended;
  Count pending;
  /// From a request's arrival until its reply is written.
  LatencyHistogram seconds;
};

}  // namespace qosbridge

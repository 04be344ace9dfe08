// How many bytes a reliable mirror has on their way at most, fitted to its samples and its link. Not thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>

#include "routes/clock.h"

namespace qosbridge {

class SendWindow {
 public:
  /// It stays between the two. With `overlaps`, it also grows to hold several large samples. That suits a stream with
  /// a pace of its own. One that sends as fast as it may would overrun its readers' sockets.
  SendWindow(size_t least, size_t most, bool overlaps = true)
      : least_(least), most_(most), overlaps_(overlaps), size_(least) {}

  [[nodiscard]] size_t size() const { return size_; }

  void wrote(size_t bytes, const Clock& clock);
  /// For each acknowledgement, with what is then still on its way.
  void acknowledged(size_t in_flight, TimePoint now);
  /// Other readers may be behind another link.
  void forget_link();

 private:
  const size_t least_;
  const size_t most_;
  const bool overlaps_;
  size_t size_;
  uint64_t written_ = 0;
  uint64_t delivered_ = 0;
  /// The round trip that is being timed ends when this much is delivered.
  uint64_t timed_until_ = 0;
  TimePoint timed_from_ = never;
  Duration shortest_round_trip_ = infinite;
  /// These describe the period since the size was last set.
  TimePoint period_from_ = never;
  uint64_t delivered_before_ = 0;
  size_t largest_sample_ = 0;
  /// Recent peaks, which fade.
  double bytes_per_second_ = 0;
  double sample_bytes_ = 0;
};

}  // namespace qosbridge

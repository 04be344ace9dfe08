#include "routes/flow/send_window.h"

#include <algorithm>
#include <utility>

namespace qosbridge {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr Duration shortest_period = 100ms;
/// Whatever is on its way can no longer be replaced by newer data, so it is no more than the link carries in this time.
constexpr Seconds longest_backlog = 250ms;
/// A large sample is acknowledged only once all its lost fragments are repaired, and the next need not wait for that.
constexpr double samples_in_flight = 4;
constexpr double fading = 0.8;

}  // namespace

void SendWindow::wrote(size_t bytes, const Clock& clock) {
  written_ += bytes;
  largest_sample_ = std::max(largest_sample_, bytes);
  if (timed_from_ != never) return;
  timed_from_ = clock.now().steady;
  timed_until_ = written_;
  period_from_ = std::min(period_from_, timed_from_);
}

void SendWindow::acknowledged(size_t in_flight, TimePoint now) {
  const uint64_t delivered = written_ - std::min<uint64_t>(in_flight, written_);
  if (delivered <= delivered_) return;
  delivered_ = delivered;
  if (timed_from_ != never && delivered_ >= timed_until_)
    shortest_round_trip_ = std::min(shortest_round_trip_, now - std::exchange(timed_from_, never));
  if (shortest_round_trip_ == infinite || now - period_from_ < shortest_period) return;

  const Seconds period = now - std::exchange(period_from_, now);
  const auto bytes = static_cast<double>(delivered_ - std::exchange(delivered_before_, delivered_));
  bytes_per_second_ = std::max(bytes / period.count(), bytes_per_second_ * fading);
  sample_bytes_ = std::max(static_cast<double>(std::exchange(largest_sample_, 0)), sample_bytes_ * fading);
  // What a round trip has to spare, beyond the time that one sample takes to send.
  const double to_fill_link = 1.5 * (bytes_per_second_ * Seconds(shortest_round_trip_).count() - sample_bytes_);
  const double for_samples =
      !overlaps_ ? 0 : std::min(samples_in_flight * sample_bytes_, bytes_per_second_ * longest_backlog.count());
  size_ = static_cast<size_t>(
      std::clamp(std::max(to_fill_link, for_samples), static_cast<double>(least_), static_cast<double>(most_)));
}

void SendWindow::forget_link() {
  size_ = least_;
  bytes_per_second_ = 0;
  shortest_round_trip_ = infinite;
  timed_from_ = period_from_ = never;
  delivered_before_ = delivered_ = written_;
}

}  // namespace qosbridge

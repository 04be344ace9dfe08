#include "router/link/send_queue.h"

#include <algorithm>

namespace qosbridge::link {
namespace {

constexpr Duration period = std::chrono::milliseconds(50);
constexpr Duration longest_wait = std::chrono::milliseconds(250);

}  // namespace

bool SendQueue::push(Message message, TimePoint now, bool is_scarce) {
  if (bytes_ + cost_of(message) > (is_scarce ? 2 * limit_ : most_bytes)) return false;
  if (message.kind == Message::Kind::data) {
    // A burst for a socket that keeps up is not thinned.
    const bool is_behind = bytes_ > std::min(16 * limit_, 4 * greatest_limit) ||
                           (bytes_ > 2 * limit_ && !ordinary_.empty() && ordinary_.front().since + longest_wait < now);
    const auto is_begun = [&](uint64_t sample) { return sample != 0 && std::ranges::count(begun_, sample) > 0; };
    if (is_behind && !is_begun(message.continues)) return false;
    if (!is_behind && message.ends_in != 0 && !is_begun(message.ends_in))
      begun_.at(next_begun_++ % begun_.size()) = message.ends_in;
  }
  bytes_ += cost_of(message);
  if (message.kind == Message::Kind::urgent) {
    urgent_.push_back(std::move(message));
  } else {
    ordinary_.push_back({std::move(message), now});
  }
  return true;
}

std::optional<Message> SendQueue::pop(TimePoint now) {
  if (size() == 0) return std::nullopt;
  Message message = std::move(urgent_.empty() ? ordinary_.front().message : urgent_.front());
  urgent_.empty() ? ordinary_.pop_front() : urgent_.pop_front();
  bytes_ -= cost_of(message);
  if (now >= period_start_ + period) {
    drained_ = {0, now < period_start_ + 2 * period ? drained_[0] : 0};
    period_start_ = now;
  }
  drained_[0] += cost_of(message);
  limit_ = std::clamp(drained_[0] + drained_[1], least_limit, greatest_limit);
  return message;
}

void SendQueue::put_back(Message message) {
  bytes_ += cost_of(message);
  drained_[0] -= cost_of(message);
  urgent_.push_front(std::move(message));
}

}  // namespace qosbridge::link

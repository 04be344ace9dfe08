// Messages that wait for one socket. Not thread-safe.
//
// It holds about what the socket has taken in the last tenth of a second. Senders that ask for `room` stay within that.
// Of the others it drops whole messages, as a network would, once they have fallen behind.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string>

#include "routes/clock.h"

namespace qosbridge::link {

struct Message {
  enum class Kind : uint8_t {
    /// Discovery and acknowledgements, which go first.
    urgent,
    /// It must stay behind the data that it speaks of, and is too small to be worth dropping.
    note,
    data
  };

  std::string bytes;
  Kind kind = Kind::data;
  /// Names for the large sample that its first part goes on with, and for the one that its last part belongs to, or 0.
  /// The rest of a sample is taken beyond the limit, since a part of it is of no use.
  uint64_t continues = 0;
  uint64_t ends_in = 0;
  /// For a socket that has several: where it goes, and how it is marked.
  std::string destination{};
  uint8_t dscp = 0;
};

class SendQueue {
 public:
  static constexpr size_t least_limit = size_t{64} << 10U;
  static constexpr size_t greatest_limit = size_t{2} << 20U;
  /// Whatever the messages are.
  static constexpr size_t most_bytes = size_t{32} << 20U;

  /// False if it is dropped. While memory `is_scarce`, nothing is taken beyond the limit.
  bool push(Message message, TimePoint now, bool is_scarce = false);
  std::optional<Message> pop(TimePoint now);
  /// Puts back what `pop` has just given.
  void put_back(Message message);

  [[nodiscard]] size_t room() const { return limit_ - std::min(limit_, bytes_); }
  /// Whether those that have found no room should try again.
  [[nodiscard]] bool has_drained() const { return bytes_ <= limit_ / 2; }
  /// With the bookkeeping.
  [[nodiscard]] size_t bytes() const { return bytes_; }
  [[nodiscard]] size_t size() const { return urgent_.size() + ordinary_.size(); }

 private:
  struct Entry {
    Message message;
    TimePoint since;
  };
  static size_t cost_of(const Message& message) { return message.bytes.size() + sizeof(Entry); }

  std::deque<Message> urgent_;
  std::deque<Entry> ordinary_;
  size_t bytes_ = 0;
  size_t limit_ = least_limit;
  /// What has left since `period_start_`, and in the period before.
  std::array<size_t, 2> drained_{};
  TimePoint period_start_;
  /// The samples that were last begun. Several threads write at a time.
  std::array<uint64_t, 8> begun_{};
  size_t next_begun_ = 0;
};

}  // namespace qosbridge::link

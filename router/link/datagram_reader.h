// Reads a UDP socket for one thread. Small datagrams that have queued up are taken with one system call.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <memory>
#include <span>

namespace qosbridge::link {

class DatagramReader {
 public:
  /// Waits for one, unless it `has_more`. `room` must hold the largest. Gives its size, 0 once the socket is shut
  /// down, or -1 with `errno`.
  ssize_t read(int socket, std::span<uint8_t> room, sockaddr_in6& sender);

  [[nodiscard]] bool has_more() const { return next_ < count_; }
  /// Whether the last system call gave all that it could, so that more is probably waiting.
  [[nodiscard]] bool is_flooded() const { return count_ == most_at_once; }

 private:
  static constexpr size_t most_at_once = 16;
  static constexpr size_t largest = size_t{64} << 10U;

  /// For all but the first of a call. Only the pages that datagrams reach take memory.
  std::unique_ptr<uint8_t[]> spare_;
  std::array<iovec, most_at_once> parts_{};
  std::array<sockaddr_in6, most_at_once> senders_{};
  std::array<mmsghdr, most_at_once> headers_{};
  size_t count_ = 0;
  size_t next_ = 0;
  size_t last_size_ = largest;
};

}  // namespace qosbridge::link

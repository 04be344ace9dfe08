#include "router/link/datagram_reader.h"

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace qosbridge::link {

ssize_t DatagramReader::read(int socket, std::span<uint8_t> room, sockaddr_in6& sender) {
  if (has_more()) {
    last_size_ = std::min<size_t>(headers_[next_].msg_len, room.size());
    std::memcpy(room.data(), parts_[next_].iov_base, last_size_);
    sender = senders_[next_++];
    return static_cast<ssize_t>(last_size_);
  }
  // Copying a large one again would cost more than a system call of its own.
  constexpr size_t small = size_t{16} << 10U;
  const size_t wanted = last_size_ <= small ? most_at_once : 1;
  if (wanted > 1 && !spare_) spare_ = std::make_unique_for_overwrite<uint8_t[]>((most_at_once - 1) * largest);
  for (size_t i = 0; i < wanted; ++i) {
    parts_[i] = i == 0 ? iovec{room.data(), room.size()} : iovec{&spare_[(i - 1) * largest], largest};
    headers_[i].msg_hdr = {&senders_[i], sizeof senders_[i], &parts_[i], 1, nullptr, 0, 0};
  }
  int count = 0;
  do {
    count = recvmmsg(socket, headers_.data(), static_cast<unsigned>(wanted), MSG_WAITFORONE, nullptr);
  } while (count < 0 && errno == EINTR);
  count_ = static_cast<size_t>(std::max(count, 0));
  next_ = 1;
  if (count <= 0) return count;
  sender = senders_[0];
  return static_cast<ssize_t>(last_size_ = headers_[0].msg_len);
}

}  // namespace qosbridge::link

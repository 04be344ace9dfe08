#include "router/link/datagram_sender.h"

#include <netinet/in.h>
#include <poll.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <vector>

#include "config/model/text.h"
#include "router/log.h"

namespace qosbridge::link {
namespace {

/// Cyclone gives each sample two parts, and the kernel takes longer to start on a part than to copy a small one. The
/// result is valid until this thread's next call.
std::span<const iovec> joined_if_small(std::span<const iovec> parts) {
  constexpr size_t few = 8;
  constexpr size_t small = 256;
  if (parts.size() <= few) return parts;
  size_t size = 0;
  for (const iovec& part : parts) size += part.iov_len;
  if (size > parts.size() * small) return parts;
  thread_local std::vector<char> bytes;
  thread_local iovec whole;
  if (bytes.size() < size) bytes.resize(size);
  char* end = bytes.data();
  for (const iovec& part : parts) end = std::copy_n(static_cast<const char*>(part.iov_base), part.iov_len, end);
  whole = {bytes.data(), size};
  return {&whole, 1};
}

}  // namespace

bool DatagramSender::transmit(const Datagram& datagram) {
  msghdr header{};
  header.msg_name = const_cast<char*>(datagram.destination.data());
  header.msg_namelen = static_cast<socklen_t>(datagram.destination.size());
  const std::span<const iovec> parts = joined_if_small(datagram.parts);
  header.msg_iov = const_cast<iovec*>(parts.data());
  header.msg_iovlen = parts.size();
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  if (datagram.dscp != 0) {
    header.msg_control = control.data();
    header.msg_controllen = control.size();
    const bool is_ipv4 = datagram.destination.size() == sizeof(sockaddr_in);
    cmsghdr* mark = CMSG_FIRSTHDR(&header);
    mark->cmsg_level = is_ipv4 ? int{IPPROTO_IP} : int{IPPROTO_IPV6};
    mark->cmsg_type = is_ipv4 ? IP_TOS : IPV6_TCLASS;
    mark->cmsg_len = CMSG_LEN(sizeof(int));
    const int value = datagram.dscp * 4;
    std::memcpy(CMSG_DATA(mark), &value, sizeof value);
  }
  if (sendmsg(socket_, &header, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0) return true;
  if (errno == EAGAIN) return false;
  ++unsent_;
  log::warning("cannot send by UDP: " + error_text(errno));
  return true;
}

bool DatagramSender::has_thread() {
  try {
    if (!thread_.joinable()) thread_ = std::thread([this] { drain(); });
  } catch (const std::system_error&) {
    log::warning("the system refuses a thread, so what does not fit into a UDP socket is dropped");
  }
  return thread_.joinable();
}

void DatagramSender::queue(Message message) {
  const std::lock_guard lock(mutex_);
  if (is_stopped_ || !has_thread() || !queue_.push(std::move(message), steady_now())) {
    ++unsent_;
    return;
  }
  is_backed_up_ = true;
  has_work_.notify_one();
}

size_t DatagramSender::room(const Wake& wake) {
  if (!is_backed_up_.load(std::memory_order_acquire)) return std::numeric_limits<size_t>::max();
  const std::lock_guard lock(mutex_);
  if (queue_.room() == 0) waiters_.add(wake);
  return queue_.room();
}

void DatagramSender::drain() {
  constexpr int longest_wait_ms = 50;
  pthread_setname_np(pthread_self(), "udp sender");
  std::unique_lock lock(mutex_);
  while (!is_stopped_) {
    std::optional<Message> message = queue_.pop(steady_now());
    if (queue_.has_drained()) waiters_.wake_all();
    if (!message) {
      is_backed_up_ = false;
      has_work_.wait(lock);
      continue;
    }
    lock.unlock();
    const iovec whole{message->bytes.data(), message->bytes.size()};
    const bool is_sent = transmit({{&whole, 1}, message->destination, message->dscp});
    pollfd socket{socket_, POLLOUT, 0};
    if (!is_sent) poll(&socket, 1, longest_wait_ms);
    lock.lock();
    if (!is_sent) queue_.put_back(std::move(*message));
  }
  is_backed_up_ = false;
}

void DatagramSender::stop() {
  std::unique_lock lock(mutex_);
  is_stopped_ = true;
  std::thread ending = std::move(thread_);
  has_work_.notify_one();
  lock.unlock();
  if (ending.joinable()) ending.join();
}

}  // namespace qosbridge::link

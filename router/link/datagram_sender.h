// Sends on a UDP socket and never waits. What the socket does not take at once is queued for a thread that does nothing
// else, and that starts when it is first needed. Any thread may call it.
#pragma once

#include <sys/socket.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <span>
#include <thread>

#include "router/link/send_queue.h"
#include "router/link/waiters.h"

namespace qosbridge::link {

class DatagramSender {
 public:
  struct Datagram {
    std::span<const iovec> parts;
    /// A sockaddr.
    std::string_view destination;
    uint8_t dscp = 0;
  };

  /// The socket stays its owner's.
  explicit DatagramSender(int socket) : socket_(socket) {}
  DatagramSender(const DatagramSender&) = delete;
  DatagramSender& operator=(const DatagramSender&) = delete;
  ~DatagramSender() { stop(); }

  /// False if it must be queued, because the socket is full or others are waiting.
  bool try_send(const Datagram& datagram) {
    return !is_backed_up_.load(std::memory_order_acquire) && transmit(datagram);
  }
  void queue(Message message);
  /// Starts it if need be.
  bool has_thread();
  /// After an answer of 0, `wake` is called once there is room.
  size_t room(const Wake& wake);
  /// From now on nothing is queued, and the thread has ended.
  void stop();

  [[nodiscard]] uint64_t unsent() const { return unsent_; }

 private:
  /// False if the socket is full. One that the system refuses is counted.
  bool transmit(const Datagram& datagram);
  void drain();

  const int socket_;
  std::atomic<bool> is_backed_up_{false};
  std::atomic<uint64_t> unsent_{0};
  std::mutex mutex_;
  std::condition_variable has_work_;
  SendQueue queue_;
  Waiters waiters_;
  bool is_stopped_ = false;
  std::thread thread_;
};

}  // namespace qosbridge::link

#include "metrics/bounded_server.h"

#include <poll.h>

#include <semaphore>

#include "routes/clock.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

constexpr size_t threads = 3;
/// Further ones wait in the kernel's queue, and past that are not answered.
constexpr ptrdiff_t most_connections = 16;
constexpr size_t largest_request = size_t{16} << 10U;
constexpr Duration request_time = 1s;
constexpr Duration response_time = 10s;

/// The library's own has limits for each line and each read, but none for all of them.
class BoundedStream final : public httplib::Stream {
 public:
  explicit BoundedStream(socket_t socket) : socket_(socket) {}

  [[nodiscard]] bool is_readable() const override { return await(POLLIN, request_ends_); }
  [[nodiscard]] bool is_writable() const override {
    return await(POLLOUT, std::min(response_ends_, steady_now() + 2s));
  }

  ssize_t read(char* ptr, size_t size) override {
    size = std::min(size, unread_);
    const ssize_t count = size > 0 && is_readable() ? recv(socket_, ptr, size, MSG_DONTWAIT) : -1;
    unread_ -= count > 0 ? static_cast<size_t>(count) : unread_;
    return count;
  }

  ssize_t write(const char* ptr, size_t size) override {
    response_ends_ = std::min(response_ends_, steady_now() + response_time);
    return is_writable() ? send(socket_, ptr, size, MSG_DONTWAIT | MSG_NOSIGNAL) : -1;
  }

  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  [[nodiscard]] socket_t socket() const override { return socket_; }

 private:
  [[nodiscard]] bool await(short event, TimePoint until) const {
    pollfd wanted{socket_, event, 0};
    const TimePoint start = steady_now();
    return until > start && poll(&wanted, 1, static_cast<int>((until - start) / 1ms)) > 0;
  }

  const socket_t socket_;
  const TimePoint request_ends_ = steady_now() + request_time;
  TimePoint response_ends_ = never;
  size_t unread_ = largest_request;
};

class BoundedQueue final : public httplib::TaskQueue {
 public:
  void enqueue(std::function<void()> fn) override {
    places_.acquire();
    pool_.enqueue([this, work = std::move(fn)] {
      work();
      places_.release();
    });
  }
  void shutdown() override { pool_.shutdown(); }

 private:
  std::counting_semaphore<> places_{most_connections};
  httplib::ThreadPool pool_{threads};
};

}  // namespace

BoundedServer::BoundedServer() {
  new_task_queue = [] { return new BoundedQueue; };
}

bool BoundedServer::process_and_close_socket(socket_t sock) {
  BoundedStream stream(sock);
  bool is_closed = false;
  const bool served = svr_sock_ != INVALID_SOCKET && process_request(stream, true, is_closed, nullptr);
  ::shutdown(sock, SHUT_RDWR);
  close(sock);
  return served;
}

}  // namespace qosbridge

#include "metrics/bounded_server.h"

#include <poll.h>

#include <algorithm>
#include <semaphore>

#include "config/model/text.h"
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

/// Takes out what would let a small request cost much. The library copies the body for each range that is asked for,
/// and prefers Brotli, at its slowest setting.
std::string defused(std::string_view head) {
  std::string kept;
  while (!head.empty()) {
    const std::string_view line = head.substr(0, std::min(head.find('\n'), head.size() - 1) + 1);
    head.remove_prefix(line.size());
    const std::string lower = lower_case(line);
    if (lower.starts_with("accept-encoding:")) {
      if (lower.find("gzip") != std::string::npos) kept += "Accept-Encoding: gzip\r\n";
    } else if (!lower.starts_with("range:")) {
      kept += line;
    }
  }
  return kept;
}

/// The library's own has limits for each line and each read, but none for all of them.
class BoundedStream final : public httplib::Stream {
 public:
  explicit BoundedStream(socket_t socket) : socket_(socket), head_(defused(read_head())) {}

  [[nodiscard]] bool is_readable() const override { return served_ < head_.size(); }
  [[nodiscard]] bool is_writable() const override {
    return await(POLLOUT, std::min(response_ends_, steady_now() + 2s));
  }

  ssize_t read(char* ptr, size_t size) override {
    if (!is_readable()) return -1;
    const size_t count = head_.copy(ptr, size, served_);
    served_ += count;
    return static_cast<ssize_t>(count);
  }

  ssize_t write(const char* ptr, size_t size) override {
    response_ends_ = std::min(response_ends_, steady_now() + response_time);
    return is_writable() ? send(socket_, ptr, size, MSG_DONTWAIT | MSG_NOSIGNAL) : -1;
  }

  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  [[nodiscard]] socket_t socket() const override { return socket_; }

 private:
  /// No request that the router answers has a body.
  [[nodiscard]] std::string read_head() const {
    const TimePoint ends = steady_now() + request_time;
    std::string head(largest_request, '\0');
    size_t size = 0;
    while (size < head.size() && std::string_view(head.data(), size).find("\r\n\r\n") == std::string_view::npos) {
      const ssize_t count = await(POLLIN, ends) ? recv(socket_, &head[size], head.size() - size, MSG_DONTWAIT) : 0;
      if (count <= 0) break;
      size += static_cast<size_t>(count);
    }
    head.resize(size);
    return head;
  }

  [[nodiscard]] bool await(short event, TimePoint until) const {
    pollfd wanted{socket_, event, 0};
    const TimePoint start = steady_now();
    return until > start && poll(&wanted, 1, static_cast<int>((until - start) / 1ms)) > 0;
  }

  const socket_t socket_;
  const std::string head_;
  size_t served_ = 0;
  TimePoint response_ends_ = never;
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

BoundedServer::BoundedServer() : queue_(std::make_unique<BoundedQueue>()) {
  new_task_queue = [this] { return queue_.release(); };
}

BoundedServer::~BoundedServer() {
  if (queue_) queue_->shutdown();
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

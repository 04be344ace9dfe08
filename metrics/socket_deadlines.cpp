#include "metrics/socket_deadlines.h"

#include <sys/socket.h>

#include <algorithm>

namespace qosbridge {

SocketDeadlines::~SocketDeadlines() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void SocketDeadlines::set(int socket, TimePoint deadline) {
  const std::lock_guard lock(mutex_);
  if (deadline == never) return void(deadlines_.erase(socket));
  deadlines_[socket] = deadline;
  changed_.notify_one();
}

void SocketDeadlines::run() {
  for (std::unique_lock lock(mutex_); !stopping_;) {
    const auto first = std::ranges::min_element(deadlines_, {}, [](const auto& entry) { return entry.second; });
    if (first == deadlines_.end()) {
      changed_.wait(lock);
    } else if (const Duration left = first->second - steady_now(); left > Duration()) {
      changed_.wait_for(lock, left);
    } else {
      shutdown(first->first, SHUT_RDWR);
      deadlines_.erase(first);
    }
  }
}

}  // namespace qosbridge

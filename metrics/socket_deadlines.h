// Cuts connections off at a set time. An HTTP library's own timeout starts anew with every byte that trickles in.
#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "routes/clock.h"

namespace qosbridge {

class SocketDeadlines {
 public:
  SocketDeadlines() : thread_([this] { run(); }) {}
  SocketDeadlines(const SocketDeadlines&) = delete;
  SocketDeadlines& operator=(const SocketDeadlines&) = delete;
  ~SocketDeadlines();

  /// Set `never` before the socket is closed: its number may then become another's.
  void set(int socket, TimePoint deadline);

 private:
  void run();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<int, TimePoint> deadlines_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace qosbridge

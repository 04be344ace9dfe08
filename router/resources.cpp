#include "router/resources.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <deque>
#include <limits>
#include <mutex>
#include <thread>

#include "config/model/text.h"

namespace qosbridge {
namespace {

/// It opens none, so that no other thread is refused one meanwhile.
int free_descriptors(int limit, int enough) {
  int found = 0;
  for (int descriptor = limit - 1; descriptor >= 0 && found < enough; --descriptor)
    found += fcntl(descriptor, F_GETFD) < 0 ? 1 : 0;
  return found;
}

/// Limits on processes, tasks and memory all bear on this, so only a trial tells.
int free_threads(int enough) {
  struct Trial {
    std::mutex* gate = nullptr;
    pthread_t thread{};
    pid_t id = 0;
  };
  const auto wait = [](void* argument) -> void* {
    Trial& trial = *static_cast<Trial*>(argument);
    const std::lock_guard lock(*trial.gate);
    trial.id = gettid();
    return nullptr;
  };
  std::mutex gate;
  std::deque<Trial> trials;
  {
    const std::lock_guard lock(gate);
    while (std::ssize(trials) < enough) {
      Trial& trial = trials.emplace_back(Trial{&gate});
      if (pthread_create(&trial.thread, nullptr, wait, &trial) == 0) continue;
      trials.pop_back();
      break;
    }
  }
  for (Trial& trial : trials) {
    pthread_join(trial.thread, nullptr);
    // The kernel counts a thread for a moment longer.
    for (int looks = 0; looks < 1000 && tgkill(getpid(), trial.id, 0) == 0; ++looks) std::this_thread::yield();
  }
  return static_cast<int>(trials.size());
}

}  // namespace

std::string shortage(const Resources& needed) {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  const auto limit = static_cast<int>(std::min<rlim_t>(files.rlim_cur, std::numeric_limits<int>::max()));
  if (const int left = free_descriptors(limit, needed.descriptors); left < needed.descriptors) {
    return fmt::format(
        "it needs {} more file descriptors, and the limit of {} leaves {}; raise that with ulimit -n or LimitNOFILE=",
        needed.descriptors, limit, left);
  }
  if (const int left = free_threads(needed.threads); left < needed.threads) {
    return fmt::format("it needs {}, and the system allows {}; raise ulimit -u, ulimit -v or TasksMax=",
                       counted(static_cast<size_t>(needed.threads), "more thread"), left);
  }
  return "";
}

}  // namespace qosbridge

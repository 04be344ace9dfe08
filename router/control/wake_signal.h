// Lets one thread sleep until another rings. A condition variable would add a system call to each wake-up, and the
// standard's semaphore spins first.
#pragma once

#include <semaphore.h>

#include "routes/clock.h"

namespace qosbridge {

class WakeSignal {
 public:
  WakeSignal() { sem_init(&semaphore_, 0, 0); }
  WakeSignal(const WakeSignal&) = delete;
  WakeSignal& operator=(const WakeSignal&) = delete;
  ~WakeSignal() { sem_destroy(&semaphore_); }

  /// If nobody is waiting, the next wait returns at once.
  void ring() { sem_post(&semaphore_); }

  /// It may return early.
  void wait(TimePoint until) {
    const int64_t nanoseconds = until.time_since_epoch().count();
    const timespec time{nanoseconds / std::nano::den, nanoseconds % std::nano::den};
    until == never ? sem_wait(&semaphore_) : sem_clockwait(&semaphore_, CLOCK_MONOTONIC, &time);
  }

 private:
  sem_t semaphore_{};
};

}  // namespace qosbridge

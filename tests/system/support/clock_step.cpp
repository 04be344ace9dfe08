// Preloaded, it sets the wall clock of one process back by an hour at SIGUSR2, as the kernel would for all: waits that
// have begun last that much longer, and a timer that watches the clock is told.
#include <pthread.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <ctime>

namespace {

std::atomic<time_t> set_back_by{0};
std::atomic<int> watcher{-1};

void step(int /*signal*/) {
  set_back_by += 3600;
  const itimerspec at_once{{}, {0, 1}};
  syscall(SYS_timerfd_settime, watcher.load(), 0, &at_once, nullptr);
}

const bool is_installed = std::signal(SIGUSR2, step) != SIG_ERR;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's are reserved names

extern "C" int clock_gettime(clockid_t clock, timespec* now) noexcept {
  const auto result = static_cast<int>(syscall(SYS_clock_gettime, clock, now));
  if (clock == CLOCK_REALTIME) now->tv_sec -= set_back_by;
  return result;
}

extern "C" int timerfd_settime(int timer, int flags, const itimerspec* next, itimerspec* before) noexcept {
  if (is_installed && (flags & TFD_TIMER_CANCEL_ON_SET) != 0) watcher = timer;
  return static_cast<int>(syscall(SYS_timerfd_settime, timer, flags, next, before));
}

extern "C" int pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* until) {
  // A condition's clock cannot be asked for, but no machine has been up for thirty years.
  if (until->tv_sec < 1'000'000'000) return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, until);
  for (;;) {
    const time_t offset = set_back_by;
    const timespec real{until->tv_sec + offset, until->tv_nsec};
    const int result = pthread_cond_clockwait(condition, mutex, CLOCK_REALTIME, &real);
    if (result != ETIMEDOUT || offset == set_back_by) return result;
  }
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)

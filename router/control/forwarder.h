// A thread that runs flows, each for one bounded turn at a time. It sleeps until a flow is woken or a timer is due.
//
// Waking it costs more than forwarding a small sample. So while it sleeps, a receive thread may take its place for a
// few brief turns. Only one of them has the place at a time.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <thread>
#include <vector>

#include "router/control/stall_detector.h"
#include "router/control/wake_signal.h"
#include "routes/clock.h"
#include "routes/wake.h"

namespace qosbridge {

class Forwarder {
 public:
  struct Work {
    /// Tells when to run again, or nothing when it has finished.
    std::function<std::optional<TimePoint>()> run;
    std::function<int32_t()> priority;
    /// Called on the forwarder's thread. Neither of the others is called after it.
    std::function<void()> finished;
    /// A turn that is short and waits for nothing. With `at_once` it leaves the rest, or all, to `run`. May be null.
    std::function<TimePoint()> run_briefly{};
  };

  class Task;

  /// While a thread has one, the tasks with brief turns that it wakes are kept for its next `settle`.
  class StandIn {
   public:
    StandIn();
    StandIn(const StandIn&) = delete;
    StandIn& operator=(const StandIn&) = delete;
    ~StandIn();

    /// Gives them their turns, or wakes their forwarders. Call it with no lock held, and before any wait.
    void settle(bool has_time);
    [[nodiscard]] bool has_work() const { return !unrung_.empty(); }

   private:
    friend Forwarder;
    std::vector<Forwarder*> unrung_;
  };

  /// With no thread of its own, it works only within `run_due`.
  enum class Thread { own, callers };

  explicit Forwarder(Thread thread = Thread::own);
  Forwarder(const Forwarder&) = delete;
  Forwarder& operator=(const Forwarder&) = delete;
  ~Forwarder();

  /// A task can be woken before it is started and after it has finished, to no effect.
  static std::shared_ptr<Task> make_task();
  Wake waker(std::shared_ptr<Task> task);
  void start(const std::shared_ptr<Task>& task, Work work);

  /// Gives one turn to a task that is ready by `now`, if there is one. Tells when the next will be.
  TimePoint run_due(TimePoint now);
  /// Returns once the thread has ended. No work runs after that.
  void halt();

  [[nodiscard]] const StallDetector& stall_detector() const { return stall_detector_; }

 private:
  struct Ready {
    uint64_t ticket;
    std::shared_ptr<Task> task;
  };

  /// False if no task is ready.
  bool take_turn(std::unique_lock<std::mutex>& lock, TimePoint now);
  [[nodiscard]] TimePoint next_timer() const { return timers_.empty() ? never : timers_.begin()->first; }
  void loop();
  void stand_in(size_t most_turns);
  /// Unlocks.
  void ring(std::unique_lock<std::mutex>& lock);
  void wake(const std::shared_ptr<Task>& task);
  void enqueue(const std::shared_ptr<Task>& task);
  std::shared_ptr<Task> pick();
  void schedule(const std::shared_ptr<Task>& task, TimePoint when);

  std::mutex mutex_;
  WakeSignal has_work_;
  /// Highest priority first.
  std::map<int32_t, std::deque<Ready>, std::greater<>> ready_;
  std::set<std::pair<TimePoint, std::shared_ptr<Task>>> timers_;
  uint64_t tickets_ = 0;
  uint64_t turns_ = 0;
  bool sleeping_ = false;
  TimePoint sleeps_until_ = never;
  bool has_stand_in_ = false;
  bool halting_ = false;
  StallDetector stall_detector_;
  std::thread thread_;
};

/// A small fixed number of forwarders, whatever the number of topics.
class ForwarderPool {
 public:
  explicit ForwarderPool(Forwarder::Thread thread = Forwarder::Thread::own);

  /// Each in turn.
  Forwarder& next() { return forwarders_[turn_++ % forwarders_.size()]; }
  /// See Forwarder::run_due.
  TimePoint run_due(TimePoint now);
  void halt();
  [[nodiscard]] bool is_stuck(TimePoint now) const;

 private:
  std::deque<Forwarder> forwarders_;
  size_t turn_ = 0;
};

}  // namespace qosbridge

#include "router/control/forwarder.h"

#include <pthread.h>

#include <algorithm>
#include <utility>

namespace qosbridge {

namespace {

thread_local Forwarder::StandIn* standing_in = nullptr;

}  // namespace

Forwarder::StandIn::StandIn() { standing_in = this; }

Forwarder::StandIn::~StandIn() {
  settle(false);
  standing_in = nullptr;
}

void Forwarder::StandIn::settle(bool has_time) {
  constexpr size_t most_turns = 8;
  // What those turns wake in their turn is for the forwarders.
  standing_in = nullptr;
  for (Forwarder* forwarder : unrung_) forwarder->stand_in(has_time ? most_turns : 0);
  unrung_.clear();
  standing_in = this;
}

/// Guarded by its forwarder's mutex, but for `work`, which does not change while the task is active.
class Forwarder::Task {
 public:
  Work work;
  int32_t priority = 0;
  bool active = false;
  bool queued = false;
  TimePoint timer = never;
};

Forwarder::Forwarder(Thread thread) {
  if (thread == Thread::callers) return;
  thread_ = std::thread([this] { loop(); });
  pthread_setname_np(thread_.native_handle(), "forwarder");
}

Forwarder::~Forwarder() { halt(); }

void Forwarder::halt() {
  {
    const std::lock_guard lock(mutex_);
    halting_ = true;
  }
  has_work_.ring();
  if (thread_.joinable()) thread_.join();
}

std::shared_ptr<Forwarder::Task> Forwarder::make_task() { return std::make_shared<Task>(); }

Wake Forwarder::waker(std::shared_ptr<Task> task) {
  return [this, task = std::move(task)] { wake(task); };
}

void Forwarder::start(const std::shared_ptr<Task>& task, Work work) {
  {
    const std::lock_guard lock(mutex_);
    task->priority = work.priority();
    task->work = std::move(work);
    task->active = true;
  }
  wake(task);
}

void Forwarder::wake(const std::shared_ptr<Task>& task) {
  std::unique_lock lock(mutex_);
  if (!task->active) return;
  enqueue(task);
  if (!sleeping_ || has_stand_in_) return;
  if (standing_in == nullptr || !task->work.run_briefly) return ring(lock);
  if (std::ranges::count(standing_in->unrung_, this) == 0) standing_in->unrung_.push_back(this);
}

void Forwarder::ring(std::unique_lock<std::mutex>& lock) {
  const bool sleeps = std::exchange(sleeping_, false);
  lock.unlock();
  if (sleeps) has_work_.ring();
}

void Forwarder::stand_in(size_t most_turns) {
  std::unique_lock lock(mutex_);
  if (!sleeping_ || has_stand_in_) return;
  has_stand_in_ = true;
  for (size_t turn = 0; turn < most_turns && !halting_; ++turn) {
    const std::shared_ptr<Task> task = pick();
    if (!task) break;
    TimePoint next = at_once;
    if (task->active && task->work.run_briefly) {
      stall_detector_.working(steady_now());
      lock.unlock();
      next = task->work.run_briefly();
      lock.lock();
    }
    if (next == at_once) {
      enqueue(task);
      break;
    }
    schedule(task, next);
  }
  stall_detector_.idle();
  has_stand_in_ = false;
  const bool has_ready = std::ranges::any_of(ready_, [](const auto& level) { return !level.second.empty(); });
  if (has_ready || halting_ || next_timer() < sleeps_until_) ring(lock);
}

void Forwarder::enqueue(const std::shared_ptr<Task>& task) {
  if (std::exchange(task->queued, true)) return;
  ready_[task->priority].push_back({++tickets_, task});
}

/// The highest priority goes first. But every few turns whoever has waited longest does, so that no flow starves.
std::shared_ptr<Forwarder::Task> Forwarder::pick() {
  constexpr uint64_t fair_turn = 8;
  const bool by_age = ++turns_ % fair_turn == 0;
  auto chosen = ready_.end();
  for (auto level = ready_.begin(); level != ready_.end() && (by_age || chosen == ready_.end()); ++level) {
    if (level->second.empty()) continue;
    if (chosen == ready_.end() || level->second.front().ticket < chosen->second.front().ticket) chosen = level;
  }
  if (chosen == ready_.end()) return nullptr;
  std::shared_ptr<Task> task = std::move(chosen->second.front().task);
  chosen->second.pop_front();
  // The common priority keeps its queue, so that a wake-up allocates nothing.
  if (chosen->second.empty() && chosen->first != 0) ready_.erase(chosen);
  task->queued = false;
  return task;
}

/// A timer only ever moves forward in the queue. A run that comes too early is harmless, and sets the next.
void Forwarder::schedule(const std::shared_ptr<Task>& task, TimePoint when) {
  if (when >= task->timer) return;
  timers_.erase({task->timer, task});
  timers_.emplace(task->timer = when, task);
}

bool Forwarder::take_turn(std::unique_lock<std::mutex>& lock, TimePoint now) {
  while (next_timer() <= now) {
    const std::shared_ptr<Task> due = std::move(timers_.extract(timers_.begin()).value().second);
    due->timer = never;
    enqueue(due);
  }
  const std::shared_ptr<Task> task = pick();
  if (!task) stall_detector_.idle();
  if (!task || !task->active) return task != nullptr;

  stall_detector_.working(now);
  lock.unlock();
  const std::optional<TimePoint> next = task->work.run();
  const int32_t priority = task->work.priority();
  lock.lock();

  task->priority = priority;
  if (!next) {
    task->active = false;
    timers_.erase({task->timer, task});
    const Work done = std::exchange(task->work, {});
    lock.unlock();
    done.finished();
    lock.lock();
  } else if (*next == at_once) {
    enqueue(task);
  } else {
    schedule(task, *next);
  }
  return true;
}

TimePoint Forwarder::run_due(TimePoint now) {
  std::unique_lock lock(mutex_);
  return take_turn(lock, now) ? at_once : next_timer();
}

void Forwarder::loop() {
  std::unique_lock lock(mutex_);
  while (!halting_ || has_stand_in_) {
    if (!has_stand_in_ && take_turn(lock, steady_now())) continue;
    sleeping_ = true;
    const TimePoint until = sleeps_until_ = has_stand_in_ ? never : next_timer();
    lock.unlock();
    has_work_.wait(until);
    lock.lock();
    sleeping_ = false;
  }
}

ForwarderPool::ForwarderPool(Forwarder::Thread thread) {
  const unsigned count =
      thread == Forwarder::Thread::own ? std::clamp(std::thread::hardware_concurrency() / 2, 2U, 4U) : 2;
  while (forwarders_.size() < count) forwarders_.emplace_back(thread);
}

TimePoint ForwarderPool::run_due(TimePoint now) {
  TimePoint next = never;
  for (auto& forwarder : forwarders_) next = std::min(next, forwarder.run_due(now));
  return next;
}

void ForwarderPool::halt() {
  for (auto& forwarder : forwarders_) forwarder.halt();
}

bool ForwarderPool::is_stuck(TimePoint now) const {
  const auto is_stuck = [&](const Forwarder& forwarder) { return forwarder.stall_detector().is_stuck(now); };
  return std::ranges::any_of(forwarders_, is_stuck);
}

}  // namespace qosbridge

#include "routes/flow/inbox.h"

#include <algorithm>
#include <limits>

namespace qosbridge {
namespace {

constexpr size_t batch_samples = 256;

QueueLimits limits_of(const FlowPlan& plan) {
  const QueueConfig& queue = plan.leg->route->queue;
  const QosSettings& from = plan.leg->from.qos;
  const Qos& to = plan.leg->to.qos.values;
  QueueLimits limits;
  limits.max_bytes = queue.max_bytes;
  limits.max_sample_size = queue.max_sample_size;
  limits.max_samples = tighter(from.values.max_samples, to.max_samples);
  limits.max_samples_per_instance = tighter(from.values.max_samples_per_instance, to.max_samples_per_instance);
  if (from.has(QosKey::history) && from.values.history == HistoryKind::keep_last) limits.depth = from.values.depth;
  if (plan.holds_back()) {
    // A writer that is held back still sends its window, and a sample or two of any size.
    constexpr size_t in_flight = size_t{16} << 20U;
    limits.max_bytes = std::max(queue.max_bytes, queue.max_bytes / 2 + in_flight);
    limits.always_kept = 4;
    limits.is_regulated = true;
  }
  return limits;
}

}  // namespace

Inbox::Inbox(const FlowPlan& plan, const Source& source, Counters& counters, QueueBudget& budget, Wake wake)
    : source_(source),
      counters_(counters),
      budget_(budget),
      wake_(std::move(wake)),
      durable_(plan.input.qos.durability != Durability::volatile_),
      follows_history_(follows_source_history(plan.mirror.qos)),
      hold_level_(plan.holds_back() ? std::max<size_t>(plan.leg->route->queue.max_bytes / 2, 1)
                                    : std::numeric_limits<size_t>::max()),
      queue_(limits_of(plan), counters, budget),
      spares_(durable_, plan.leg->route->queue.max_bytes) {}

size_t Inbox::hold_level() const {
  return hold_level_ == std::numeric_limits<size_t>::max() ? hold_level_ : std::min(hold_level_, budget_.share() / 2);
}

void Inbox::resume_after(const HandoverMark& handover_mark, bool is_same_source) {
  const std::lock_guard lock(mutex_);
  state_.source_time = handover_mark.source_time;
  if (!is_same_source) forwarded_until_ = handover_mark.source_time;
  if (is_same_source && handover_mark.sequence > 0) state_.sequence = handover_mark.sequence;
}

void Inbox::offer(const SampleRef& sample) {
  std::unique_lock lock(mutex_);
  if (state_.source_left) return;
  const bool revives = !state_.source_alive;
  if (!spares_.closed()) enqueue_all(spares_.overtaken_by(*sample));
  enqueue(sample);
  const bool was_above = std::exchange(is_above_hold_level_, queue_.bytes() >= hold_level());
  const bool wakes = std::exchange(flow_waits_, false) || revives || (is_above_hold_level_ && !was_above);
  lock.unlock();
  if (wakes) wake_();
}

void Inbox::offer_spare(const SampleRef& sample) {
  std::unique_lock lock(mutex_);
  const TimePoint due = spares_.due();
  const bool sets_timer = !state_.source_left && spares_.add(sample) && spares_.due() < due;
  lock.unlock();
  if (sets_timer) wake_();
}

void Inbox::count_overflow(int64_t samples) {
  counters_.received.add(samples);
  counters_.dropped[Drop::overflow].add(samples);
}

void Inbox::source_offers_from(uint64_t sequence) {
  if (!follows_history_) return;
  {
    const std::lock_guard lock(mutex_);
    state_.first_available = sequence;
  }
  wake_();
}

void Inbox::source_lost(TimePoint now) {
  {
    const std::lock_guard lock(mutex_);
    if (state_.source_left || !std::exchange(state_.source_alive, false)) return;
    ++state_.liveliness_losses;
    SampleRef marker = SampleRef::allocate(0);
    marker->content = Sample::Content::source_lost;
    marker->arrival = now;
    queue_.push(std::move(marker));
  }
  wake_();
}

void Inbox::source_left() {
  {
    const std::lock_guard lock(mutex_);
    if (std::exchange(state_.source_left, true)) return;
    enqueue_all(spares_.take_all());
  }
  wake_();
}

bool Inbox::has_only_data(const State& last, size_t bytes) {
  const std::lock_guard lock(mutex_);
  return queue_.bytes() <= bytes && !state_.source_left && state_.liveliness_losses == last.liveliness_losses;
}

Inbox::State Inbox::take(TimePoint now, size_t max_bytes, std::vector<SampleRef>& batch) {
  const std::lock_guard lock(mutex_);
  if (spares_.due() <= now) enqueue_all(spares_.take_all());
  queue_.pop(max_bytes, batch_samples, batch);
  flow_waits_ = queue_.empty();
  is_above_hold_level_ = queue_.bytes() >= hold_level();
  state_.bytes = queue_.bytes();
  state_.oldest_arrival = queue_.oldest_arrival();
  state_.last_discard = queue_.last_discard();
  state_.spares_due = spares_.due();
  return state_;
}

TimePoint Inbox::drop_expired(TimePoint now, const std::function<TimePoint(const Sample&)>& expiry) {
  const std::lock_guard lock(mutex_);
  const TimePoint next = queue_.drop_expired(now, expiry);
  // With no data left there is no timer, so the next arrival must set one.
  flow_waits_ = flow_waits_ || next == never;
  return next;
}

size_t Inbox::thin(int32_t depth, TimePoint spared_until) {
  const std::lock_guard lock(mutex_);
  return queue_.thin(depth, [&](const Sample& sample) {
    // Where the depth is not announced, a source shows it by what it still offers.
    const bool is_offered = state_.first_available != 0 && sample.sequence >= state_.first_available;
    return sample.sequence > state_.history_end && !is_offered && sample.arrival > spared_until;
  });
}

std::vector<SampleRef> Inbox::close(Drop reason) {
  const std::lock_guard lock(mutex_);
  state_.source_left = true;
  spares_.take_all();
  return queue_.clear(reason);
}

void Inbox::enqueue(SampleRef sample) {
  if (forwarded_until_ && sample->source_time <= *forwarded_until_) return;
  forwarded_until_.reset();
  const uint64_t sequence = sample->sequence != 0 ? sample->sequence : state_.sequence.value_or(0) + 1;
  if (!state_.sequence) {
    if (durable_) state_.history_end = std::max(source_.newest_sequence(), sequence);
  } else if (sequence <= *state_.sequence) {
    return;  // Its spare copy went ahead, or another router has forwarded it.
  } else if (const uint64_t expected = std::max(*state_.sequence, state_.history_end) + 1; sequence > expected) {
    // Holes in a writer's history are no losses, so they lie below `expected`.
    counters_.lost.add(static_cast<int64_t>(sequence - expected));
  }
  state_.sequence = sequence;
  state_.source_time = sample->source_time;
  state_.last_arrival = sample->arrival;
  state_.source_alive = true;
  queue_.push(std::move(sample));
}

void Inbox::enqueue_all(std::list<SampleRef> samples) {
  for (auto& sample : samples) enqueue(std::move(sample));
}

}  // namespace qosbridge

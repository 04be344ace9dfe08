#include "routes/flow/flow.h"

#include <algorithm>

#include "routes/payload/payload_rules.h"
#include "routes/prefetch.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// A busy flow yields after this much.
constexpr size_t batch_bytes = size_t{256} << 10U;

/// A receive thread leaves its socket alone for no more than this.
constexpr size_t brief_bytes = size_t{16} << 10U;

/// How long a flow waits for its reader's word that a departed source has sent its last.
constexpr Duration departure_patience = 500ms;

}  // namespace

Flow::Flow(FlowPlan plan, const Parts& parts, Wake wake, TimePoint not_before)
    : plan_(std::move(plan)),
      parts_(parts),
      wake_(std::move(wake)),
      inbox_(plan_, parts.source, parts.counters, parts.budget, wake_),
      sample_writer_(plan_, parts.output, parts.counters, parts.latency),
      liveliness_(plan_, parts.source, parts.output.presence, parts.counters, parts.clock.now().steady),
      backpressure_(parts.source, parts.output.samples, parts.counters),
      freshness_(plan_.max_age()),
      created_(parts.clock.now().steady),
      gate_(parts.clock.now().steady, not_before),
      now_(parts.clock.now()),
      announced_(plan_.mirror.qos) {
  announced_.autodispose = false;
  share_.wake = writer_.wake = wake_;
  writer_.publish = [this](SampleRef sample, Change change) { return publish(std::move(sample), change); };
  adopt_plan();
}

void Flow::update(FlowPlan plan) {
  const std::lock_guard lock(orders_mutex_);
  orders_.plan = std::make_unique<FlowPlan>(std::move(plan));
  has_orders_ = true;
  wake_();
}

void Flow::inherit_instances(std::unordered_set<KeyHash, KeyHash::Hash> instances) {
  const std::lock_guard lock(orders_mutex_);
  inherited_instances_ = std::move(instances);
}

void Flow::source_departed() {
  const std::lock_guard lock(orders_mutex_);
  orders_.departure = parts_.clock.now().steady + departure_patience;
  has_orders_ = true;
  wake_();
}

void Flow::stop(TimePoint deadline) {
  const std::lock_guard lock(orders_mutex_);
  orders_.stop_by = std::min(orders_.stop_by, deadline);
  has_orders_ = true;
  wake_();
}

void Flow::abandon() { stop(at_once); }

void Flow::take_orders() {
  const std::lock_guard lock(orders_mutex_);
  has_orders_ = false;
  departure_ = orders_.departure;
  stop_by_ = orders_.stop_by;
  if (!orders_.plan) return;
  plan_ = *std::exchange(orders_.plan, nullptr);
  adopt_plan();
  announced_ = plan_.mirror.qos;
  announced_.autodispose = false;
  if (WriterPresence* presence = parts_.output.presence) presence->announce(announced_);
}

void Flow::adopt_plan() {
  const Leg& leg = *plan_.leg;
  writer_.guid = plan_.source.guid;
  writer_.keys_to_remember = plan_.source.is_cyclone ? nullptr : plan_.keys.get();
  writer_.is_keyed = plan_.source.keyed;
  writer_.keys = plan_.keys.get();
  writer_.has_passed_elsewhere = nullptr;
  if (plan_.rules && plan_.rules->filters())
    writer_.has_passed_elsewhere = [this](const SampleRef& change) { return has_passed_elsewhere(change); };
  writer_.arbitrated = plan_.arbitrates();
  writer_.strength = plan_.source.qos.ownership_strength;
  writer_.reliable_output = plan_.mirror.qos.reliability == Reliability::reliable;
  writer_.input_deadline = leg.route->watch.deadline.value_or(
      leg.from.qos.has(QosKey::deadline) ? leg.from.qos.values.deadline : plan_.source.qos.deadline);
  writer_.output_deadline = plan_.mirror.qos.deadline;
  priority_ = plan_.mirror.qos.transport_priority;
}

HandoverMark Flow::handover_mark() const {
  return {plan_.source.guid, input_.sequence.value_or(0), input_.source_time, has_departed()};
}

void Flow::enter(State state) {
  const State before = std::exchange(state_, state);
  switch (state) {
    case State::created: break;
    case State::forwarding:
      if (before == State::created) parts_.instances.join(writer_);
      break;
    case State::withdrawing: wait_.emplace(now_.steady, plan_.mirror.qos.lease_duration / 2); break;
    case State::draining:
      // A source that could be held back would have waited for a slow reader itself.
      wait_.emplace(now_.steady, plan_.holds_back() ? 30s : 3s);
      liveliness_.retire();
      if (parts_.output.presence != nullptr && stop_by_ != at_once)
        parts_.output.presence->announce_handover(handover_mark());
      break;
    case State::concluding:
      parts_.instances.leave(writer_, now_.steady);
      end_batch(true);
      if (parts_.output.shared != nullptr) parts_.output.shared->conclude(has_departed());
      break;
    case State::finished: inbox_.close(Drop::retired); break;
  }
}

std::optional<TimePoint> Flow::run() {
  is_own_turn_ = true;
  now_ = parts_.clock.now();
  if (state_ == State::created) enter(State::forwarding);
  if (has_orders_) take_orders();
  if (!input_.source_left && (departure_ <= now_.steady || stop_by_ != never)) inbox_.source_left();

  const Allowance allowed = allowance();
  TimePoint next = take_turn(allowed);
  announce_autodispose();
  next = std::min(next, announce_lag());
  next = std::min(next, input_.source_left ? drain() : std::min(departure_, show_liveliness_loss()));
  is_own_turn_ = false;

  if (parts_.bandwidth != nullptr) {
    const bool wants_more = state_ != State::finished && !allowed.output_is_full && !input_.empty();
    parts_.bandwidth->spend(share_, std::exchange(unpaid_bytes_, 0), wants_more, now_.steady);
  }
  return state_ == State::finished ? std::nullopt : std::optional(next);
}

bool Flow::may_run_briefly() const {
  return parts_.output.presence != nullptr && parts_.bandwidth == nullptr && plan_.mirror.qos.latency_budget == 0ns &&
         !plan_.leg->from.qos.has(QosKey::time_based_filter);
}

TimePoint Flow::run_briefly() {
  // A source that has just come back to life may need a new mirror.
  const auto is_steady = [&] { return input_.source_alive && !input_.source_left && !liveliness_.is_withdrawn(); };
  if (state_ != State::forwarding || has_orders_ || departure_ != never || !is_steady() || !input_.empty() ||
      !may_run_briefly() || !inbox_.has_only_data(input_, brief_bytes))
    return at_once;
  now_ = parts_.clock.now();
  Allowance allowed = allowance();
  if (allowed.bytes == 0) return at_once;
  allowed.bytes = std::min(allowed.bytes, brief_bytes);
  is_own_turn_ = true;
  const TimePoint next = take_turn(allowed);
  is_own_turn_ = false;
  return is_steady() ? std::min(next, announce_lag()) : at_once;
}

TimePoint Flow::take_turn(const Allowance& allowed) {
  if (freshness_.is_due(now_.steady)) thin();
  input_ = inbox_.take(now_.steady, allowed.bytes, batch_);
  forward_batch();
  backpressure_.watch(input_, allowed.output_is_full);
  const bool has_more = allowed.bytes > 0 && !input_.empty();
  TimePoint next = std::min({allowed.ask_at, input_.spares_due, parts_.instances.tick(now_.steady)});
  end_batch(!has_more || parts_.bandwidth != nullptr);

  backpressure_.regulate(input_.source_left ? 0 : input_.bytes, inbox_.hold_level());
  next = std::min({next, liveliness_.tick(input_, now_.steady), expire(allowed.bytes == 0), watch_age(allowed)});
  return has_more ? at_once : next;
}

Flow::Allowance Flow::allowance() {
  if (const auto until = gate_.closed_until(parts_.output.samples, now_.steady)) return {0, false, *until, false};
  const size_t bytes = std::min(parts_.output.samples.room(), batch_bytes);
  if (bytes == 0 || parts_.bandwidth == nullptr) return {bytes, bytes == 0};
  const Bandwidth::Grant grant = parts_.bandwidth->ask(share_, priority(), now_.steady);
  return {std::min(bytes, grant.bytes), false, grant.ask_at};
}

void Flow::thin() {
  const Qos& qos = plan_.mirror.qos;
  const bool is_durable = qos.durability != Durability::volatile_;
  // Late joiners get as many as they would directly.
  if (is_durable && qos.service_history == HistoryKind::keep_all) return;
  const int32_t depth = std::max(qos.depth, is_durable ? qos.service_depth : 1);
  if (inbox_.thin(depth, plan_.is_at_least_once() ? created_ : at_once) == 0) return;
  const Shortfall::Cause cause = freshness_.cause();
  const bool is_of_output = cause == Shortfall::Cause::output;
  freshness_.thinned({cause, is_of_output ? parts_.output.samples.slowest_reader() : std::nullopt, now_.steady});
}

TimePoint Flow::watch_age(const Allowance& allowed) {
  if (!allowed.has_started) return never;
  using Cause = Shortfall::Cause;
  const Cause obstacle = allowed.output_is_full ? Cause::output : Cause::bandwidth;
  return freshness_.end_turn(input_.oldest_arrival, allowed.bytes > 0 ? Cause::router : obstacle, now_.steady);
}

TimePoint Flow::announce_lag() {
  WriterPresence* presence = parts_.output.presence;
  if (presence == nullptr || !plan_.is_at_least_once()) return never;
  if (now_.steady < lag_.next_look()) return lag_.next_look();
  const TimePoint oldest = std::min(input_.oldest_arrival, presence->oldest_unacknowledged());
  if (lag_.update(oldest, now_.steady)) presence->announce_lag(lag_.announced());
  return oldest == never ? never : lag_.next_look();
}

void Flow::forward_batch() {
  if (input_.first_available != 0 && parts_.output.history != nullptr)
    parts_.output.history->follow_source(input_.first_available);
  writer_.backlog_since = input_.oldest_arrival;
  writer_.last_discard = std::max(writer_.last_discard, input_.last_discard);
  for (size_t i = 0; i < batch_.size(); ++i) {
    if (constexpr size_t ahead = 4; i + ahead < batch_.size()) prefetch(&*batch_[i + ahead], batch_[i]->cost());
    SampleRef& sample = batch_[i];
    if (sample->content == Sample::Content::source_lost) {
      parts_.instances.unregister_all(writer_, now_.steady);
    } else {
      forward(std::move(sample));
    }
  }
  batch_.clear();
}

/// The steps of a sample's way, in their order. A step that drops a sample counts it.
void Flow::forward(SampleRef sample) {
  // 1. Filter: whatever the sample alone decides.
  if (sample_writer_.drops_as_expired(*sample, now_)) {
    writer_.last_discard = std::max(writer_.last_discard, sample->arrival);
    return;
  }
  const auto objection = plan_.rules && sample->has_data() ? plan_.rules->objection_to(*sample) : std::nullopt;
  if (objection && objection != Drop::filter) {
    writer_.last_discard = std::max(writer_.last_discard, sample->arrival);
    return parts_.counters.dropped[*objection].add();
  }
  // 2. Instance policies: ownership, order, the time-based filter and limits.
  // 3. Change and publish: the table calls `publish` for a sample that passes, now or once its time has come.
  parts_.instances.admit(writer_, std::move(sample), now_.steady, objection.has_value());
}

bool Flow::has_passed_elsewhere(const SampleRef& change) {
  if (!plan_.rules->fault().empty()) return false;
  if (const std::lock_guard lock(orders_mutex_); inherited_instances_.contains(change->key)) {
    if (change->change.unregisters) inherited_instances_.erase(change->key);
    return true;
  }
  // A durable writer has history from before this flow.
  const SampleRef written = plan_.rules->changed(change);
  return written && parts_.output.samples.kept_beside(*written).has_instance;
}

bool Flow::publish(SampleRef sample, Change change) {
  if (!is_own_turn_) now_ = parts_.clock.now();
  // Flows share a sample, so this is a copy. No sample reaches an output or its store by another way.
  if (plan_.rules && !(sample = plan_.rules->changed(sample)))
    return parts_.counters.dropped[Drop::malformed].add(), false;
  const size_t size = sample->size();
  const bool written = sample_writer_.publish(std::move(sample), change, now_, input_.history_end);
  unpaid_bytes_ += written ? size + Bandwidth::header_bytes : 0;
  if (!is_own_turn_) {
    end_batch(true);
    wake_();
  }
  return written;
}

void Flow::end_batch(bool flush) {
  if (!sample_writer_.end_batch(flush, parts_.clock)) return;
  last_write_ = now_.steady;
  liveliness_.wrote(now_.steady);
}

/// Ends lifespans in the history and, for a flow that `is_waiting`, in the queue.
TimePoint Flow::expire(bool is_waiting) {
  const TimePoint next = parts_.output.history != nullptr ? parts_.output.history->expire(now_.steady) : never;
  if (!is_waiting || plan_.mirror.qos.lifespan == infinite) return next;
  const TimePoint queued = inbox_.drop_expired(now_.steady, [&](const Sample& s) { return expiry_of(plan_, s, now_); });
  return std::min(next, std::max(queued, now_.steady + 10ms));
}

/// Cyclone's readers apply a writer's autodispose themselves when it vanishes. A mirror therefore announces it only
/// while its source is gone: readers then do just what they would do directly, and a router that dies disposes nothing.
void Flow::announce_autodispose() {
  const bool autodispose = plan_.mirror.qos.autodispose && (has_departed() || !input_.source_alive);
  if (std::exchange(announced_.autodispose, autodispose) == autodispose) return;
  if (WriterPresence* presence = parts_.output.presence) presence->announce(announced_);
}

TimePoint Flow::show_liveliness_loss() {
  const State wanted = liveliness_.wants_withdrawal() ? State::withdrawing : State::forwarding;
  if (state_ != wanted) enter(wanted);
  if (state_ == State::forwarding) return never;
  const SampleOutput::Readers readers = parts_.output.samples.poll_readers();
  if (!(readers.informed && readers.served) && !wait_->is_over(now_.steady)) return wait_->next_look(now_.steady);
  // A write would bring the mirror back, so a backlog goes first.
  if (input_.empty()) liveliness_.withdraw();
  return never;
}

TimePoint Flow::drain() {
  if (state_ < State::draining) enter(State::draining);
  if (state_ == State::draining && input_.empty()) enter(State::concluding);
  const SampleOutput::Readers readers = parts_.output.samples.poll_readers();
  const bool margin_kept = !readers.any_best_effort || now_.steady >= last_write_ + best_effort_margin;
  const bool done = input_.empty() && readers.served && readers.informed && margin_kept;
  if (!done && now_.steady < stop_by_ && !wait_->is_over(now_.steady, input_.bytes + readers.unacknowledged_bytes))
    return std::min(wait_->next_look(now_.steady), stop_by_);
  if (state_ == State::draining) enter(State::concluding);
  enter(State::finished);
  return never;
}

}  // namespace qosbridge

#include "routes/flow/flow.h"

#include <algorithm>

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// A busy flow yields after this much.
constexpr size_t batch_bytes = size_t{256} << 10U;

/// Data and discovery travel apart, so a best-effort reader needs a moment between the two.
constexpr Duration best_effort_margin = 20ms;

/// How long a flow waits for its reader's word that a departed source has sent its last.
constexpr Duration departure_patience = 500ms;

}  // namespace

Flow::Flow(FlowPlan plan, const Parts& parts, Wake wake, TimePoint not_before)
    : plan_(std::move(plan)),
      parts_(parts),
      wake_(std::move(wake)),
      inbox_(plan_, parts.source, parts.counters, parts.budget, wake_),
      sample_writer_(plan_, parts.mirror, parts.counters, parts.latency),
      liveliness_(plan_, parts.source, parts.mirror, parts.counters, parts.clock.now().steady),
      now_(parts.clock.now()),
      announced_(plan_.mirror.qos),
      opens_at_(not_before),
      opening_(std::in_place, now_.steady, plan_.is_request() ? 3s : 500ms) {
  announced_.autodispose = false;
  share_.wake = writer_.wake = wake_;
  writer_.publish = [this](SampleRef sample, Change change) {
    // The table is shared, so another flow's turn may release a sample that this one held back.
    if (!running_) now_ = parts_.clock.now();
    const size_t size = sample->size();
    const bool written = sample_writer_.publish(std::move(sample), change, now_, input_.history_end);
    wrote_ = wrote_ || written;
    unpaid_bytes_ += written ? size + Bandwidth::header_bytes : 0;
    if (!running_) {
      conclude_writes(true);
      wake_();
    }
    return written;
  };
  adopt_plan();
}

void Flow::update(FlowPlan plan) {
  const std::lock_guard lock(orders_mutex_);
  orders_.plan = std::make_unique<FlowPlan>(std::move(plan));
  has_orders_ = true;
  wake_();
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
  parts_.mirror.announce(announced_);
}

void Flow::adopt_plan() {
  const Leg& leg = *plan_.leg;
  writer_.guid = plan_.source.guid;
  writer_.keys_to_remember = plan_.source.is_cyclone ? nullptr : plan_.keys.get();
  writer_.arbitrated = plan_.arbitrates();
  writer_.strength = plan_.source.qos.ownership_strength;
  writer_.reliable_output = plan_.mirror.qos.reliability == Reliability::reliable;
  writer_.input_deadline = leg.route->watch.deadline.value_or(
      leg.from.qos.has(QosKey::deadline) ? leg.from.qos.values.deadline : plan_.source.qos.deadline);
  writer_.output_deadline = plan_.mirror.qos.deadline;
  priority_ = plan_.mirror.qos.transport_priority;
}

std::optional<TimePoint> Flow::run() {
  running_ = true;
  now_ = parts_.clock.now();
  if (!std::exchange(has_run_, true)) parts_.instances.join(writer_);
  if (has_orders_) take_orders();
  if (!input_.source_left && (departure_ <= now_.steady || stop_by_ != never)) inbox_.source_left();

  TimePoint next = open();
  const size_t bytes = next == never ? room(next) : 0;
  input_ = inbox_.take(now_.steady, bytes, batch_);
  forward();
  note_holdup();
  const bool has_more = bytes > 0 && !input_.empty();
  if (bytes == 0 && plan_.mirror.qos.lifespan != infinite) {
    const TimePoint expiry =
        inbox_.drop_expired(now_.steady, [&](const Sample& s) { return expiry_of(plan_, s, now_); });
    next = std::min(next, std::max(expiry, now_.steady + 10ms));
  }
  next = std::min(next, parts_.instances.tick(now_.steady));
  conclude_writes(!has_more || parts_.bandwidth != nullptr);
  regulate_source(input_.source_left ? 0 : input_.bytes);
  announce();

  next = std::min({next, input_.spares_due, liveliness_.tick(input_, now_.steady), parts_.mirror.expire(now_.steady)});
  const auto ending = input_.source_left ? drain() : std::min(departure_, show_loss());
  running_ = false;
  if (parts_.bandwidth != nullptr)
    parts_.bandwidth->spend(share_, std::exchange(unpaid_bytes_, 0), ending && !is_blocked_ && !input_.empty(),
                            now_.steady);
  if (!ending) return std::nullopt;
  return has_more ? at_once : std::min(next, *ending);
}

/// A best-effort reader loses whatever is written before it has discovered the mirror, and a server cannot reply until
/// it has discovered the router's reader. Gives `never` once open.
TimePoint Flow::open() {
  if (opening_) {
    const Mirror::Readers readers = parts_.mirror.poll_readers();
    if ((readers.any_best_effort || plan_.is_request()) && !readers.informed && !opening_->is_over(now_.steady))
      return opening_->next_look(now_.steady);
    if (readers.any_best_effort) opens_at_ = std::max(opens_at_, now_.steady + best_effort_margin);
    opening_.reset();
  }
  return now_.steady < opens_at_ ? opens_at_ : never;
}

/// How many bytes it may write now. With none, it may move `next` to when there will be.
size_t Flow::room(TimePoint& next) {
  const size_t bytes = std::min(parts_.mirror.room(), batch_bytes);
  is_blocked_ = bytes == 0;
  if (is_blocked_ || parts_.bandwidth == nullptr) return bytes;
  const Bandwidth::Grant grant = parts_.bandwidth->ask(share_, priority(), now_.steady);
  next = grant.ask_at;
  return std::min(bytes, grant.bytes);
}

void Flow::note_holdup() {
  if (input_.empty() ? !has_holdup_ : !is_blocked_) return;
  const auto reader = input_.empty() ? std::nullopt : parts_.mirror.slowest_reader();
  has_holdup_ = reader.has_value();
  const std::lock_guard lock(orders_mutex_);
  holdup_ = reader ? std::optional(Holdup{*reader, holdup_ ? holdup_->since : input_.oldest_arrival}) : std::nullopt;
}

std::optional<Flow::Holdup> Flow::holdup() const {
  const std::lock_guard lock(orders_mutex_);
  return holdup_;
}

HandoverMark Flow::handover_mark() const {
  return {plan_.source.guid, input_.sequence.value_or(0), input_.source_time, has_departed()};
}

void Flow::forward() {
  if (input_.first_available != 0) parts_.mirror.follow_source(input_.first_available);
  writer_.backlog_since = input_.oldest_arrival;
  writer_.last_discard = std::max(writer_.last_discard, input_.last_discard);
  for (auto& sample : batch_) {
    if (sample->content == Sample::Content::source_lost) {
      parts_.instances.unregister_all(writer_, now_.steady);
    } else if (sample_writer_.drops_as_expired(*sample, now_)) {
      writer_.last_discard = std::max(writer_.last_discard, sample->arrival);
    } else {
      parts_.instances.admit(writer_, std::move(sample), now_.steady);
    }
  }
  batch_.clear();
}

void Flow::conclude_writes(bool flush) {
  unflushed_ = unflushed_ || wrote_;
  if (flush && std::exchange(unflushed_, false)) parts_.mirror.flush();
  if (!std::exchange(wrote_, false)) return;
  last_write_ = now_.steady;
  liveliness_.wrote(now_.steady);
  sample_writer_.measure(parts_.clock.now());
}

void Flow::regulate_source(size_t queued_bytes) {
  const bool hold = queued_bytes >= (holding_back_ ? inbox_.hold_level() / 2 + 1 : inbox_.hold_level());
  if (hold == holding_back_) return;
  holding_back_ = hold;
  parts_.source.hold_back(hold);
  parts_.counters.writers_held_back.add(hold ? 1 : -1);
}

/// Cyclone's readers apply a writer's autodispose themselves when it vanishes. A mirror therefore announces it only
/// while its source is gone: readers then do just what they would do directly, and a router that dies disposes nothing.
void Flow::announce() {
  const bool autodispose = plan_.mirror.qos.autodispose && (has_departed() || !input_.source_alive);
  if (autodispose == announced_.autodispose) return;
  announced_.autodispose = autodispose;
  parts_.mirror.announce(announced_);
}

TimePoint Flow::show_loss() {
  if (!liveliness_.wants_withdrawal()) {
    withdrawing_.reset();
    return never;
  }
  if (!withdrawing_) withdrawing_.emplace(now_.steady, plan_.mirror.qos.lease_duration / 2);
  const Mirror::Readers readers = parts_.mirror.poll_readers();
  if (!(readers.informed && readers.served) && !withdrawing_->is_over(now_.steady))
    return withdrawing_->next_look(now_.steady);
  // A write would bring the mirror back, so a backlog goes first.
  if (input_.empty()) liveliness_.withdraw();
  return never;
}

std::optional<TimePoint> Flow::drain() {
  if (!draining_) {
    // A source that could be held back would have waited for a slow reader itself.
    draining_.emplace(now_.steady, plan_.holds_back() ? 30s : 3s);
    liveliness_.retire();
    if (stop_by_ != at_once) parts_.mirror.announce_handover(handover_mark());
  }
  if (input_.empty()) let_go();
  const Mirror::Readers readers = parts_.mirror.poll_readers();
  const bool margin_kept = !readers.any_best_effort || now_.steady >= last_write_ + best_effort_margin;
  const bool done = input_.empty() && readers.served && readers.informed && margin_kept;
  if (!done && now_.steady < stop_by_ &&
      !draining_->is_over(now_.steady, input_.bytes + readers.unacknowledged_bytes)) {
    return std::min(draining_->next_look(now_.steady), stop_by_);
  }
  let_go();
  inbox_.close(Drop::retired);
  return std::nullopt;
}

void Flow::let_go() {
  if (std::exchange(has_let_go_, true)) return;
  parts_.instances.leave(writer_, now_.steady);
  conclude_writes(true);
  parts_.mirror.conclude(has_departed());
}

}  // namespace qosbridge

#include "routes/flow/history.h"

#include <algorithm>
#include <limits>

#include "routes/prefetch.h"

namespace qosbridge {
namespace {

/// With no key, a depth for each instance cannot be told. Many samples serve a late joiner better than too few.
constexpr size_t unknown_key_depth = 1024;

size_t as_limit(int32_t depth) {
  return depth == unlimited ? std::numeric_limits<size_t>::max() : static_cast<size_t>(depth);
}

bool takes_slot(const Outgoing& outgoing) { return outgoing.sample->has_data() || outgoing.change.disposes; }

}  // namespace

HistoryLimits history_limits(const FlowPlan& plan) {
  const Qos& mirror = plan.mirror.qos;
  const QosSettings& own = plan.leg->to.qos;
  const QueueConfig& queue = plan.leg->route->queue;
  HistoryLimits limits;
  if (mirror.durability != Durability::volatile_) {
    limits.late_joiner_depth = mirror.service_history == HistoryKind::keep_all ? unlimited : mirror.service_depth;
  }
  // One instance that is never written again holds the oldest sequence number back, so with a key a depth must stay.
  if (follows_source_history(mirror)) limits.followed_depth = plan.mirror.keyed ? limits.late_joiner_depth : unlimited;
  limits.max_late_joiner_bytes = queue.max_history_bytes;
  constexpr size_t least_unacknowledged = size_t{4} << 20U;
  limits.max_unacknowledged_bytes = std::max<size_t>(queue.max_bytes, least_unacknowledged);
  if (mirror.history == HistoryKind::keep_last && !plan.holds_back()) limits.slow_reader_depth = mirror.depth;
  // Repairs take a few heartbeats, so a reader gets more time than a queue.
  if (plan.max_age() != infinite) limits.max_lag = std::max<Duration>(4 * plan.max_age(), std::chrono::seconds(1));
  // As with a Cyclone writer, a late joiner hears nothing of an unregistered instance, unless all is kept.
  if (own.has(QosKey::autopurge_unregistered_delay) || plan.is_kept() || limits.late_joiner_depth == unlimited) {
    limits.purge_unregistered = own.values.autopurge_unregistered_delay;
  }
  limits.purge_disposed = own.values.autopurge_disposed_delay;
  if (own.has(QosKey::service_cleanup_delay)) limits.purge_abandoned = own.values.service_cleanup_delay;
  return limits;
}

void History::insert(uint64_t sequence, Outgoing outgoing) {
  const size_t cost = outgoing.sample->cost();
  if (outgoing.expires != never) expiries_.emplace(outgoing.expires, sequence);
  entries_.tidy();
  Slot* slot = entries_.push_back(sequence, {std::move(outgoing), written_bytes_});
  written_bytes_ += cost;
  unacknowledged_bytes_ += cost;
  const uint64_t of_source = slot->value->outgoing.sample->sequence;
  if (limits_.late_joiner_depth != 0 && (of_source == 0 || of_source >= first_available_)) keep(slot);
  if (unacknowledged_bytes_ > limits_.max_unacknowledged_bytes + cost && limits_.slow_reader_depth != unlimited) {
    give_up_on_slow_readers();
  }
}

void History::follow_source(uint64_t first_available) {
  if (limits_.followed_depth == 0 || limits_.late_joiner_depth == 0 || first_available <= first_available_) return;
  first_available_ = first_available;
  limits_.late_joiner_depth = limits_.followed_depth;
  for (Slot* slot = entries_.after(followed_); slot != nullptr; slot = entries_.after(slot)) {
    const uint64_t of_source = slot->value->outgoing.sample->sequence;
    if (of_source >= first_available) break;
    followed_ = slot->sequence;
    if (of_source != 0) stop_keeping(slot);
  }
}

size_t History::depth_for(const Sample& sample) const {
  return std::max(as_limit(limits_.late_joiner_depth), is_keyless_here(sample) ? unknown_key_depth : 0);
}

void History::keep(Slot* slot) {
  Entry& entry = *slot->value;
  const Outgoing& outgoing = entry.outgoing;
  const Sample& sample = *outgoing.sample;
  const bool is_unknown = is_keyless_here(sample);
  const auto known = is_unknown ? instances_.end() : instances_.find(sample.key);
  if (!is_unknown && outgoing.change.unregisters && limits_.purge_unregistered == Duration()) {
    if (known != instances_.end()) purge(known->second);
    return;
  }
  // An unregister is no news of an instance that has no history, or is unregistered already.
  if (!is_unknown && !takes_slot(outgoing) &&
      (known == instances_.end() || at(known->second.newest).outgoing.change.unregisters))
    return;

  const size_t depth = depth_for(sample);
  Instance& instance = is_unknown ? unknown_ : instances_[sample.key];
  const uint64_t before = instance.newest;
  entry.instance = &instance;
  entry.older = before;
  (before == 0 ? instance.oldest : at(before).newer) = slot->sequence;
  instance.newest = slot->sequence;
  instance.count += takes_slot(outgoing) ? 1U : 0U;
  kept_count_ += sample.has_data() ? 1U : 0U;
  kept_bytes_ += sample.cost();
  if (listener_ != nullptr) listener_->kept(outgoing);
  if (!is_unknown) {
    schedule_purge(instance, outgoing);
    if (before != 0 && !takes_slot(at(before).outgoing)) stop_keeping(entries_.find(before));
  }
  while (instance.count > depth) stop_keeping(entries_.find(instance.oldest));

  for (Slot* oldest = entries_.first(); kept_bytes_ > limits_.max_late_joiner_bytes && oldest != slot;
       oldest = entries_.after(oldest)) {
    if (oldest->value->instance == nullptr) continue;
    counters_.evicted[Eviction::max_history_bytes].add();
    stop_keeping(oldest);
  }
}

void History::schedule_purge(Instance& instance, const Outgoing& newest) {
  const TimePoint at = newest.sample->arrival;
  const auto [disposes, unregisters] = newest.change;
  if (takes_slot(newest)) instance.disposed = disposes;
  // An unregister leaves a disposed instance's time running.
  TimePoint when = takes_slot(newest) ? never : instance.purge_at;
  if (disposes) when = after(at, limits_.purge_disposed);
  if (unregisters) when = std::min(when, after(at, limits_.purge_unregistered));
  if (unregisters && instance.disposed) when = std::min(when, after(at, limits_.purge_abandoned));
  set_purge(instance, when);
}

void History::set_purge(Instance& instance, TimePoint when) {
  if (when == instance.purge_at) return;
  purges_.erase({instance.purge_at, &instance});
  instance.purge_at = when;
  if (when != never) purges_.emplace(when, &instance);
}

void History::purge(Instance& instance) {
  // The instance goes with its last entry.
  for (uint64_t next = instance.oldest; next != 0;) {
    Slot* slot = entries_.find(next);
    next = slot->value->newer;
    stop_keeping(slot);
  }
}

void History::stop_keeping(Slot* slot) {
  unlink(*slot->value);
  if (slot->sequence <= acknowledged_) erase(slot);
}

void History::unlink(Entry& entry) {
  Instance* instance = std::exchange(entry.instance, nullptr);
  if (instance == nullptr) return;
  (entry.older == 0 ? instance->oldest : at(entry.older).newer) = entry.newer;
  (entry.newer == 0 ? instance->newest : at(entry.newer).older) = entry.older;
  const Outgoing& outgoing = entry.outgoing;
  instance->count -= takes_slot(outgoing) ? 1U : 0U;
  kept_count_ -= outgoing.sample->has_data() ? 1U : 0U;
  kept_bytes_ -= outgoing.sample->cost();
  if (listener_ != nullptr) listener_->dropped(outgoing);
  if (instance == &unknown_ || instance->count > 0) return;
  // With no slot taken, at most an unregister is left, and that goes at the next purge.
  set_purge(*instance, instance->newest == 0 ? never : at_once);
  if (instance->newest == 0) instances_.erase(outgoing.sample->key);
}

void History::erase(Slot* slot) {
  const Outgoing& outgoing = slot->value->outgoing;
  unlink(*slot->value);
  if (slot->sequence > acknowledged_) unacknowledged_bytes_ -= outgoing.sample->cost();
  if (outgoing.expires != never) expiries_.erase({outgoing.expires, slot->sequence});
  entries_.erase(slot);
}

size_t History::acknowledge(uint64_t sequence) {
  if (sequence <= acknowledged_) return 0;
  const size_t before = entries_.size();
  for (Slot* slot = entries_.after(std::exchange(acknowledged_, sequence));
       slot != nullptr && slot->sequence <= sequence; slot = entries_.after(slot)) {
    if (const Slot* soon = entries_.ahead(slot, 8); soon != nullptr && soon->sequence <= sequence)
      prefetch(&*soon->value->outgoing.sample, sizeof(Sample));
    unacknowledged_bytes_ -= slot->value->outgoing.sample->cost();
    if (slot->value->instance == nullptr) erase(slot);
  }
  entries_.tidy();
  return before - entries_.size();
}

void History::evict_replaced(const std::function<bool(const Slot&)>& may_go) {
  std::unordered_map<KeyHash, int32_t, KeyHash::Hash> newer;
  for (Slot* slot = entries_.last(); sequence_of(slot) > acknowledged_; slot = entries_.before(slot)) {
    const Sample& sample = *slot->value->outgoing.sample;
    const bool replaced = sample.has_key && sample.is_plain_data() && ++newer[sample.key] > limits_.slow_reader_depth;
    if (!replaced || slot->value->instance != nullptr || !may_go(*slot)) continue;
    erase(slot);
    counters_.evicted[Eviction::slow_reader].add();
  }
}

void History::skip_stale(uint64_t sequence, TimePoint now) {
  const auto is_stale = [&](TimePoint arrival) { return after(arrival, limits_.max_lag) <= now; };
  if (sequence <= acknowledged_ || oldest_unacknowledged() == never || !is_stale(oldest_unacknowledged())) return;
  evict_replaced(
      [&](const Slot& slot) { return slot.sequence <= sequence && is_stale(slot.value->outgoing.sample->arrival); });
}

TimePoint History::oldest_unacknowledged() const {
  const Slot* slot = entries_.after(acknowledged_);
  return slot == nullptr ? never : slot->value->outgoing.sample->arrival;
}

void History::give_up_on_slow_readers() {
  // First what newer samples of the same instance have replaced, as a keep-last writer would. The newest
  // quarter stays whole, for the readers that keep up.
  const size_t whole_after = written_bytes_ - limits_.max_unacknowledged_bytes / 4;
  evict_replaced(
      [&](const Slot& slot) { return slot.value->bytes_before + slot.value->outgoing.sample->cost() < whole_after; });
  size_t evicted = 0;
  // Then the oldest, and enough of them that this is not needed again soon.
  while (unacknowledged_bytes_ > limits_.max_unacknowledged_bytes / 4 * 3 && next_after(acknowledged_) != last()) {
    evicted += acknowledge(next_after(acknowledged_));
  }
  counters_.evicted[Eviction::slow_reader].add(static_cast<int64_t>(evicted));
}

TimePoint History::expire(TimePoint now) {
  while (!expiries_.empty() && expiries_.begin()->first <= now) {
    Slot* slot = entries_.find(expiries_.begin()->second);
    // A dispose that this sample had outdated must not become its instance's last word.
    const Entry& expired = *slot->value;
    while (expired.instance != nullptr && expired.instance != &unknown_ && expired.older != 0 &&
           at(expired.older).outgoing.change.any()) {
      stop_keeping(entries_.find(expired.older));
    }
    erase(slot);
  }
  while (!purges_.empty() && purges_.begin()->first <= now) {
    Instance& instance = *purges_.begin()->second;
    // Readers that are there must have heard of the dispose first.
    constexpr Duration look_again = std::chrono::milliseconds(100);
    instance.disposed&& instance.newest > acknowledged_ ? set_purge(instance, now + look_again) : purge(instance);
  }
  entries_.tidy();
  return std::min(expiries_.empty() ? never : expiries_.begin()->first,
                  purges_.empty() ? never : purges_.begin()->first);
}

const Outgoing* History::find(uint64_t sequence, TimePoint now) const {
  const Slot* slot = entries_.find(sequence);
  return slot == nullptr || slot->value->outgoing.expires <= now ? nullptr : &slot->value->outgoing;
}

size_t History::bytes_after(uint64_t sequence) const {
  const Slot* slot = entries_.after(sequence);
  return slot == nullptr ? 0 : written_bytes_ - slot->value->bytes_before;
}

SampleOutput::Kept History::kept_beside(const Sample& sample) const {
  const auto found = sample.has_key ? instances_.find(sample.key) : instances_.end();
  const size_t of_instance = found == instances_.end() ? 0 : found->second.count;
  const size_t replaced = of_instance > 0 && of_instance == depth_for(sample) ? 1 : 0;
  const bool replaces_data = replaced > 0 && at(found->second.oldest).outgoing.sample->has_data();
  return {kept_count_ - (replaces_data ? 1 : 0), of_instance - replaced,
          instances_.size() - (found == instances_.end() ? 0 : 1), of_instance > 0};
}

std::vector<Outgoing> History::kept() const {
  std::vector<Outgoing> copies;
  for (const Slot* slot = entries_.first(); slot != nullptr; slot = entries_.after(slot)) {
    if (slot->value->instance != nullptr) copies.push_back(slot->value->outgoing);
  }
  return copies;
}

}  // namespace qosbridge

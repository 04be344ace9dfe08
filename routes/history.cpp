#include "routes/history.h"

#include <algorithm>
#include <limits>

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
  limits.max_late_joiner_bytes = queue.max_history_bytes;
  constexpr size_t least_unacknowledged = size_t{4} << 20U;
  limits.max_unacknowledged_bytes = std::max<size_t>(queue.max_bytes, least_unacknowledged);
  if (mirror.history == HistoryKind::keep_last && !plan.holds_back()) limits.slow_reader_depth = mirror.depth;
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
  const auto entry = entries_.emplace_hint(entries_.end(), sequence, Entry{std::move(outgoing), written_bytes_});
  written_bytes_ += cost;
  unacknowledged_bytes_ += cost;
  if (limits_.late_joiner_depth != 0) keep(entry);
  if (unacknowledged_bytes_ > limits_.max_unacknowledged_bytes + cost && limits_.slow_reader_depth != unlimited) {
    give_up_on_slow_readers();
  }
}

size_t History::depth_for(const Sample& sample) const {
  return std::max(as_limit(limits_.late_joiner_depth), is_keyless_here(sample) ? unknown_key_depth : 0);
}

void History::keep(Entries::iterator entry) {
  const Outgoing& outgoing = entry->second.outgoing;
  const Sample& sample = *outgoing.sample;
  const bool is_unknown = is_keyless_here(sample);
  const auto known = is_unknown ? instances_.end() : instances_.find(sample.key);
  if (!is_unknown && outgoing.change.unregisters && limits_.purge_unregistered == Duration()) {
    if (known != instances_.end()) purge(known->second);
    return;
  }
  // An unregister is no news of an instance that has no history, or is unregistered already.
  if (!is_unknown && !takes_slot(outgoing) &&
      (known == instances_.end() || entries_.at(known->second.newest).outgoing.change.unregisters))
    return;

  const size_t depth = depth_for(sample);
  Instance& instance = is_unknown ? unknown_ : instances_[sample.key];
  const uint64_t before = instance.newest;
  entry->second.instance = &instance;
  entry->second.older = before;
  (before == 0 ? instance.oldest : entries_.at(before).newer) = entry->first;
  instance.newest = entry->first;
  instance.count += takes_slot(outgoing) ? 1U : 0U;
  kept_count_ += sample.has_data() ? 1U : 0U;
  kept_bytes_ += sample.cost();
  if (journal_ != nullptr) journal_->kept(outgoing);
  if (!is_unknown) {
    schedule_purge(instance, outgoing);
    if (before != 0 && !takes_slot(entries_.at(before).outgoing)) stop_keeping(entries_.find(before));
  }
  while (instance.count > depth) stop_keeping(entries_.find(instance.oldest));

  for (auto oldest = entries_.begin(); kept_bytes_ > limits_.max_late_joiner_bytes && oldest != entry;) {
    const auto candidate = oldest++;
    if (candidate->second.instance == nullptr) continue;
    counters_.evicted[Eviction::max_history_bytes].add();
    stop_keeping(candidate);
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
    const auto entry = entries_.find(next);
    next = entry->second.newer;
    stop_keeping(entry);
  }
}

void History::stop_keeping(Entries::iterator entry) {
  unlink(entry->second);
  if (entry->first <= acknowledged_) erase(entry);
}

void History::unlink(Entry& entry) {
  Instance* instance = std::exchange(entry.instance, nullptr);
  if (instance == nullptr) return;
  (entry.older == 0 ? instance->oldest : entries_.at(entry.older).newer) = entry.newer;
  (entry.newer == 0 ? instance->newest : entries_.at(entry.newer).older) = entry.older;
  const Outgoing& outgoing = entry.outgoing;
  instance->count -= takes_slot(outgoing) ? 1U : 0U;
  kept_count_ -= outgoing.sample->has_data() ? 1U : 0U;
  kept_bytes_ -= outgoing.sample->cost();
  if (journal_ != nullptr) journal_->dropped(outgoing);
  if (instance == &unknown_ || instance->count > 0) return;
  // With no slot taken, at most an unregister is left, and that goes at the next purge.
  set_purge(*instance, instance->newest == 0 ? never : at_once);
  if (instance->newest == 0) instances_.erase(outgoing.sample->key);
}

History::Entries::iterator History::erase(Entries::iterator entry) {
  const Outgoing& outgoing = entry->second.outgoing;
  unlink(entry->second);
  if (entry->first > acknowledged_) unacknowledged_bytes_ -= outgoing.sample->cost();
  if (outgoing.expires != never) expiries_.erase({outgoing.expires, entry->first});
  return entries_.erase(entry);
}

size_t History::acknowledge(uint64_t sequence) {
  if (sequence <= acknowledged_) return 0;
  const size_t before = entries_.size();
  auto entry = entries_.upper_bound(std::exchange(acknowledged_, sequence));
  while (entry != entries_.end() && entry->first <= sequence) {
    unacknowledged_bytes_ -= entry->second.outgoing.sample->cost();
    entry = entry->second.instance == nullptr ? erase(entry) : std::next(entry);
  }
  return before - entries_.size();
}

void History::give_up_on_slow_readers() {
  const auto is_unacknowledged = [&](Entries::iterator entry) { return entry->first > acknowledged_; };
  // First what newer samples of the same instance have replaced, as a keep-last writer would. The newest
  // quarter stays whole, for the readers that keep up.
  const size_t whole_after = written_bytes_ - limits_.max_unacknowledged_bytes / 4;
  std::unordered_map<KeyHash, int32_t, KeyHash::Hash> newer;
  size_t evicted = 0;
  for (auto entry = entries_.end(); entry != entries_.begin() && is_unacknowledged(std::prev(entry));) {
    const Entry& candidate = (--entry)->second;
    const Sample& sample = *candidate.outgoing.sample;
    const bool replaced = sample.has_key && sample.is_plain_data() && ++newer[sample.key] > limits_.slow_reader_depth;
    if (replaced && candidate.instance == nullptr && candidate.bytes_before + sample.cost() < whole_after) {
      entry = erase(entry);
      ++evicted;
    }
  }
  // Then the oldest, and enough of them that this is not needed again soon.
  while (unacknowledged_bytes_ > limits_.max_unacknowledged_bytes / 4 * 3 && next_after(acknowledged_) != last()) {
    evicted += acknowledge(next_after(acknowledged_));
  }
  counters_.evicted[Eviction::slow_reader].add(static_cast<int64_t>(evicted));
}

TimePoint History::expire(TimePoint now) {
  while (!expiries_.empty() && expiries_.begin()->first <= now) {
    const auto entry = entries_.find(expiries_.begin()->second);
    // A dispose that this sample had outdated must not become its instance's last word.
    const Entry& expired = entry->second;
    while (expired.instance != nullptr && expired.instance != &unknown_ && expired.older != 0 &&
           entries_.at(expired.older).outgoing.change.any()) {
      stop_keeping(entries_.find(expired.older));
    }
    erase(entry);
  }
  while (!purges_.empty() && purges_.begin()->first <= now) {
    Instance& instance = *purges_.begin()->second;
    // Readers that are there must have heard of the dispose first.
    constexpr Duration look_again = std::chrono::milliseconds(100);
    instance.disposed&& instance.newest > acknowledged_ ? set_purge(instance, now + look_again) : purge(instance);
  }
  return std::min(expiries_.empty() ? never : expiries_.begin()->first,
                  purges_.empty() ? never : purges_.begin()->first);
}

const Outgoing* History::find(uint64_t sequence, TimePoint now) const {
  const auto entry = entries_.find(sequence);
  return entry == entries_.end() || entry->second.outgoing.expires <= now ? nullptr : &entry->second.outgoing;
}

uint64_t History::next_after(uint64_t sequence) const {
  const auto entry = entries_.upper_bound(sequence);
  return entry == entries_.end() ? 0 : entry->first;
}

size_t History::bytes_after(uint64_t sequence) const {
  const auto entry = entries_.upper_bound(sequence);
  return entry == entries_.end() ? 0 : written_bytes_ - entry->second.bytes_before;
}

Mirror::Kept History::kept_beside(const Sample& sample) const {
  const auto found = sample.has_key ? instances_.find(sample.key) : instances_.end();
  const size_t of_instance = found == instances_.end() ? 0 : found->second.count;
  const size_t replaced = of_instance > 0 && of_instance == depth_for(sample) ? 1 : 0;
  const bool replaces_data = replaced > 0 && entries_.at(found->second.oldest).outgoing.sample->has_data();
  return {kept_count_ - (replaces_data ? 1 : 0), of_instance - replaced,
          instances_.size() - (found == instances_.end() ? 0 : 1)};
}

std::vector<Outgoing> History::kept() const {
  std::vector<Outgoing> copies;
  for (const auto& [sequence, entry] : entries_) {
    if (entry.instance != nullptr) copies.push_back(entry.outgoing);
  }
  return copies;
}

}  // namespace qosbridge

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

}  // namespace

HistoryLimits history_limits(const Qos& mirror, const QueueConfig& queue, bool holds_back) {
  HistoryLimits limits;
  if (mirror.durability != Durability::volatile_) {
    limits.late_joiner_depth = mirror.service_history == HistoryKind::keep_all ? unlimited : mirror.service_depth;
  }
  limits.max_late_joiner_bytes = queue.max_history_bytes;
  constexpr size_t least_unacknowledged = size_t{4} << 20U;
  limits.max_unacknowledged_bytes = std::max<size_t>(queue.max_bytes, least_unacknowledged);
  if (mirror.history == HistoryKind::keep_last && !holds_back) limits.slow_reader_depth = mirror.depth;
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
  // As with a Cyclone writer, a late joiner hears nothing of an unregistered instance, unless all is kept.
  if (outgoing.change.unregisters && !is_keyless_here(sample) && limits_.late_joiner_depth != unlimited) {
    for (auto found = instances_.find(sample.key); found != instances_.end(); found = instances_.find(sample.key)) {
      stop_keeping(entries_.find(found->second.oldest));
    }
    return;
  }

  const size_t depth = depth_for(sample);
  Instance& instance = is_keyless_here(sample) ? unknown_ : instances_[sample.key];
  entry->second.instance = &instance;
  entry->second.older = instance.newest;
  (instance.count == 0 ? instance.oldest : entries_.at(instance.newest).newer) = entry->first;
  instance.newest = entry->first;
  ++instance.count;
  ++kept_count_;
  kept_bytes_ += sample.cost();
  if (instance.count > depth) stop_keeping(entries_.find(instance.oldest));

  for (auto oldest = entries_.begin(); kept_bytes_ > limits_.max_late_joiner_bytes && oldest != entry;) {
    const auto candidate = oldest++;
    if (candidate->second.instance == nullptr) continue;
    counters_.evicted[Eviction::max_history_bytes].add();
    stop_keeping(candidate);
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
  --kept_count_;
  kept_bytes_ -= entry.outgoing.sample->cost();
  if (--instance->count == 0 && instance != &unknown_) instances_.erase(entry.outgoing.sample->key);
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
  while (!expiries_.empty() && expiries_.begin()->first <= now) erase(entries_.find(expiries_.begin()->second));
  return expiries_.empty() ? never : expiries_.begin()->first;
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
  return {kept_count_ - replaced, of_instance - replaced};
}

std::vector<Outgoing> History::kept() const {
  std::vector<Outgoing> copies;
  for (const auto& [sequence, entry] : entries_) {
    if (entry.instance != nullptr) copies.push_back(entry.outgoing);
  }
  return copies;
}

}  // namespace qosbridge

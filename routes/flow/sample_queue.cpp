#include "routes/flow/sample_queue.h"

#include <algorithm>

#include "routes/prefetch.h"

namespace qosbridge {

void SampleQueue::push(SampleRef sample) {
  if (sample->has_data()) counters_.received.add();
  if (admits(*sample)) {
    size_t max_bytes = limits_.max_bytes;
    if (bytes_ >= QueueBudget::least_share) {
      if (!limits_.is_regulated) max_bytes = std::min(max_bytes, budget_.share());
      if (budget_.is_spent()) max_bytes = std::min(max_bytes, bytes_);
    }
    account(*sample, +1);
    samples_.push_back(std::move(sample));
    ++pushed_since_thinning_;
    if (bytes_ > max_bytes) trim(max_bytes);
  }
  publish_gauges();
}

bool SampleQueue::admits(const Sample& sample) {
  const auto reject = [&](Rejection reason) {
    counters_.rejected[reason].add();
    last_discard_ = sample.arrival;
    return false;
  };
  if (sample.is_malformed) {
    sample.has_data() ? counters_.dropped[Drop::malformed].add() : counters_.state_changes_dropped.add();
    return false;
  }
  if (sample.has_data() && sample.size() > limits_.max_sample_size) return reject(Rejection::max_sample_size);
  if (!sample.is_plain_data()) return true;
  if (const auto queued = counts_instance_of(sample) ? per_instance_.find(sample.key) : per_instance_.end();
      queued != per_instance_.end()) {
    if (queued->second == limits_.depth) {
      const auto oldest = std::find_if(samples_.begin(), samples_.end(), [&](const SampleRef& other) {
        return counts_instance_of(*other) && other->key == sample.key;
      });
      discard(**oldest, Drop::history);
      samples_.erase(oldest);
      return true;
    }
    if (queued->second == limits_.max_samples_per_instance) return reject(Rejection::max_samples_per_instance);
  }
  return limits_.max_samples == unlimited || data_count_ < limits_.max_samples || reject(Rejection::max_samples);
}

void SampleQueue::trim(size_t max_bytes) {
  const auto is_over = [&](size_t limit) {
    return bytes_ > limit && passed_over_.size() + samples_.size() > limits_.always_kept;
  };
  while (is_over(max_bytes) && find_oldest_data()) discard_front(samples_, Drop::overflow);
  // Nothing but state changes is left. Memory must be bounded even then.
  while (is_over(2 * limits_.max_bytes) && !passed_over_.empty()) discard_front(passed_over_, Drop::overflow);
}

bool SampleQueue::find_oldest_data() {
  while (!samples_.empty() && !samples_.front()->is_plain_data()) {
    passed_over_.push_back(std::move(samples_.front()));
    samples_.pop_front();
  }
  return !samples_.empty();
}

void SampleQueue::pop(size_t max_bytes, size_t max_count, std::vector<SampleRef>& batch) {
  constexpr size_t ahead = 16;
  const size_t before = bytes_;
  for (size_t i = 0; i < std::min(ahead, samples_.size()); ++i) prefetch(&*samples_[i], sizeof(Sample));
  while (!empty() && batch.size() < max_count && before - bytes_ < max_bytes) {
    auto& from = passed_over_.empty() ? samples_ : passed_over_;
    if (from.size() > ahead) prefetch(&*from[ahead], sizeof(Sample));
    account(*from.front(), -1);
    ++popped_;
    if (!unserved_.empty()) unserved_.erase(from.front()->key);
    batch.push_back(std::move(from.front()));
    from.pop_front();
  }
  publish_gauges();
}

TimePoint SampleQueue::drop_expired(TimePoint now, const std::function<TimePoint(const Sample&)>& expiry) {
  while (find_oldest_data() && expiry(*samples_.front()) <= now) discard_front(samples_, Drop::lifespan);
  publish_gauges();
  return samples_.empty() ? never : expiry(*samples_.front());
}

size_t SampleQueue::thin(int32_t depth, const std::function<bool(const Sample&)>& may_go) {
  if (pushed_since_thinning_ * 8 <= samples_.size()) return 0;
  pushed_since_thinning_ = 0;
  struct Instance {
    int64_t queued = 0;
    bool has_come_up = false;
  };
  const auto counts = [](const Sample& sample) { return sample.has_key && sample.is_plain_data(); };
  std::unordered_map<KeyHash, Instance, KeyHash::Hash> instances;
  for (const auto& sample : samples_) {
    if (counts(*sample)) ++instances[sample->key].queued;
  }
  std::erase_if(unserved_, [&](const auto& entry) { return !instances.contains(entry.first); });
  const auto goes = [&](const Sample& sample) {
    Instance& instance = instances.at(sample.key);
    const bool is_oldest = !std::exchange(instance.has_come_up, true);
    if (instance.queued-- <= depth || !may_go(sample)) return false;
    // Each new sample sends its instance to the back. One that has missed a whole round so keeps its place.
    const uint64_t passed_over = popped_ - unserved_.try_emplace(sample.key, popped_).first->second;
    return !is_oldest || passed_over < instances.size();
  };
  std::deque<SampleRef> kept;
  for (auto& sample : samples_)
    counts(*sample) && goes(*sample) ? discard(*sample, Drop::history) : kept.push_back(std::move(sample));
  const size_t dropped = samples_.size() - kept.size();
  samples_ = std::move(kept);
  publish_gauges();
  return dropped;
}

std::vector<SampleRef> SampleQueue::clear(Drop reason) {
  std::vector<SampleRef> dropped;
  while (!empty()) {
    auto& from = passed_over_.empty() ? samples_ : passed_over_;
    dropped.push_back(from.front());
    discard_front(from, reason);
  }
  publish_gauges();
  return dropped;
}

TimePoint SampleQueue::oldest_arrival() const {
  return empty() ? never : (passed_over_.empty() ? samples_ : passed_over_).front()->arrival;
}

void SampleQueue::discard_front(std::deque<SampleRef>& from, Drop reason) {
  discard(*from.front(), reason);
  from.pop_front();
}

void SampleQueue::discard(const Sample& sample, Drop reason) {
  account(sample, -1);
  if (sample.has_data()) counters_.dropped[reason].add();
  if (sample.change.any()) counters_.state_changes_dropped.add();
  last_discard_ = std::max(last_discard_, sample.arrival);
}

void SampleQueue::account(const Sample& sample, int sign) {
  bytes_ = sign > 0 ? bytes_ + sample.cost() : bytes_ - sample.cost();
  if (sample.has_data()) data_count_ += sign;
  if (counts_instance_of(sample) && (per_instance_[sample.key] += sign) == 0) per_instance_.erase(sample.key);
}

void SampleQueue::publish_gauges() {
  if (bytes_ == published_bytes_ && data_count_ == published_count_) return;
  if (const size_t rounded = bytes_ / QueueBudget::step * QueueBudget::step; rounded != reported_bytes_)
    budget_.report(std::exchange(reported_bytes_, rounded), rounded);
  counters_.queue_samples.add(data_count_ - std::exchange(published_count_, data_count_));
  counters_.queue_bytes.add(static_cast<int64_t>(bytes_) -
                            static_cast<int64_t>(std::exchange(published_bytes_, bytes_)));
}

bool SampleQueue::counts_instance_of(const Sample& sample) const {
  return (limits_.depth != unlimited || limits_.max_samples_per_instance != unlimited) && sample.has_key &&
         sample.is_plain_data();
}

}  // namespace qosbridge

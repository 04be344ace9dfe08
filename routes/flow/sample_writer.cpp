#include "routes/flow/sample_writer.h"

#include <algorithm>

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// When the source wrote the sample, on the steady clock. Its arrival if it has no timestamp.
TimePoint time_of_writing(const Sample& sample, const Instant& now) {
  if (sample.source_time <= WallTime()) return sample.arrival;
  // Bounded, so that no timestamp from the network can overflow a sum.
  constexpr Duration century = std::chrono::years(100);
  return now.steady - std::clamp(now.wall - sample.source_time, -century, century);
}

}  // namespace

TimePoint expiry_of(const FlowPlan& plan, const Sample& sample, const Instant& now) {
  const Qos& qos = plan.mirror.qos;
  if (qos.lifespan == infinite || !sample.is_plain_data()) return never;
  return after(qos.lifespan_from == LifespanFrom::arrival ? sample.arrival : time_of_writing(sample, now),
               qos.lifespan);
}

bool SampleWriter::drops_as_expired(const Sample& sample, const Instant& now) {
  if (expiry_of(plan_, sample, now) > now.steady) return false;
  counters_.dropped[Drop::lifespan].add();
  return true;
}

bool SampleWriter::publish(SampleRef sample, Change change, const Instant& now, uint64_t history_end) {
  if (output_.shared != nullptr && output_.shared->has_had(sample)) {
    if (sample->has_data()) counters_.dropped[Drop::duplicate].add();
    return false;
  }
  if (drops_as_expired(*sample, now) || !is_within_limits(*sample)) return false;
  const bool has_data = sample->has_data();
  const size_t size = sample->size();
  // Restamping says that the clocks differ, so the source's timestamp is no measure then.
  const bool timestamp_counts = sample->sequence > history_end && plan_.leg->to.timestamp == Timestamp::keep;
  const Written written{sample->arrival, timestamp_counts ? time_of_writing(*sample, now) : sample->arrival};
  const WallTime timestamp = timestamp_for(*sample, now.wall);
  const TimePoint expires = expiry_of(plan_, *sample, now);

  if (!output_.samples.write({std::move(sample), outgoing_change(plan_, change), timestamp, expires})) {
    if (has_data) counters_.dropped[Drop::write_failed].add();
    if (change.any()) counters_.state_changes_dropped.add();
    return false;
  }
  pending_ = Pending::batch;
  if (has_data) {
    written_.push_back(written);
    written_bytes_ += size;
  }
  return true;
}

bool SampleWriter::is_within_limits(const Sample& sample) {
  // Only limits that the route sets are enforced. Those mirrored from the source have acted there already.
  const Qos& own = plan_.leg->to.qos.values;
  const int32_t samples = tighter(own.max_samples, own.service_max_samples);
  const int32_t of_instance = tighter(own.max_samples_per_instance, own.service_max_samples_per_instance);
  if (tighter(tighter(samples, of_instance), own.service_max_instances) == unlimited || !sample.is_plain_data())
    return true;
  const SampleOutput::Kept kept = output_.samples.kept_beside(sample);
  const auto exceeds = [&](size_t count, int32_t limit, Rejection reason) {
    if (limit == unlimited || count < static_cast<size_t>(limit)) return false;
    counters_.rejected[reason].add();
    return true;
  };
  return !exceeds(kept.other_instances, own.service_max_instances, Rejection::max_instances) &&
         !exceeds(kept.of_instance, of_instance, Rejection::max_samples_per_instance) &&
         !exceeds(kept.samples, samples, Rejection::max_samples);
}

Change outgoing_change(const FlowPlan& plan, Change change) {
  // A writer with autodispose sends each unregister as a dispose too.
  const bool autodispose = plan.mirror.qos.autodispose;
  if (change.unregisters && autodispose != plan.source.qos.autodispose) change.disposes = autodispose;
  return change;
}

WallTime SampleWriter::timestamp_for(const Sample& sample, WallTime now) {
  if (plan_.leg->to.timestamp == Timestamp::keep) return sample.source_time;
  // A batch shares one reading of the clock, and readers that order by timestamp must still see each as newer.
  const bool clock_was_set_back = last_stamp_ > now + 1s;
  last_stamp_ = clock_was_set_back ? now : std::max(now, last_stamp_ + 1ns);
  return last_stamp_;
}

bool SampleWriter::end_batch(bool flush, const Clock& clock) {
  if (pending_ == Pending::none) return false;
  if (flush) output_.samples.flush();
  if (std::exchange(pending_, flush ? Pending::none : Pending::flush) != Pending::batch) return false;
  measure(clock.now());
  return true;
}

void SampleWriter::measure(const Instant& now) {
  if (written_.empty()) return;
  const Duration offered = plan_.leg->to.qos.has(QosKey::latency_budget) && plan_.mirror.qos.latency_budget > 0ns
                               ? plan_.mirror.qos.latency_budget
                               : plan_.source.qos.latency_budget;
  const Duration requested = plan_.leg->from.qos.values.latency_budget;
  const Duration budget = plan_.leg->route->watch.latency_budget.value_or(requested > 0ns ? requested : offered);

  std::array<int64_t, LatencyHistogram::bounds_us.size() + 1> buckets{};
  std::chrono::duration<double> sum{};
  int64_t late = 0;
  for (const auto& [arrival, origin] : written_) {
    ++buckets.at(LatencyHistogram::bucket_of(now.steady - arrival));
    sum += now.steady - arrival;
    // A budget of zero is the DDS default, and asks for nothing.
    if (budget > 0ns && now.steady - origin > budget) ++late;
  }
  for (size_t i = 0; i < buckets.size(); ++i) {
    if (buckets.at(i) > 0) latency_.buckets.at(i).add(buckets.at(i));
  }
  latency_.sum_seconds.fetch_add(sum.count(), std::memory_order_relaxed);
  if (late > 0) counters_.latency_budget_exceeded.add(late);
  counters_.last_sample_time.set(now.wall.time_since_epoch().count());
  counters_.bytes_forwarded.add(static_cast<int64_t>(std::exchange(written_bytes_, 0)));
  counters_.forwarded.add(static_cast<int64_t>(written_.size()));
  written_.clear();
}

}  // namespace qosbridge

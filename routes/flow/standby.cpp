#include "routes/flow/standby.h"

#include <algorithm>
#include <unordered_set>

#include "routes/flow/instance_table.h"
#include "routes/flow/sample_writer.h"
#include "routes/payload/keys.h"
#include "routes/payload/payload_rules.h"

namespace qosbridge {
namespace {

class StandbyOutput final : public CachedOutput {
 public:
  StandbyOutput(const FlowPlan& plan, InitialHistory initial)
      : history_(history_limits(plan), uncounted_, initial.listener) {
    for (auto& outgoing : initial.history) write(std::move(outgoing));
  }

  size_t room() override { return std::numeric_limits<size_t>::max(); }
  bool write(Outgoing outgoing) override {
    history_.insert(++written_, std::move(outgoing));
    history_.acknowledge(written_);
    return true;
  }
  void flush() override {}
  Readers poll_readers() override { return {}; }
  Kept kept_beside(const Sample& sample) override { return history_.kept_beside(sample); }
  TimePoint expire(TimePoint now) override { return history_.expire(now); }
  std::optional<Guid> slowest_reader() override { return std::nullopt; }
  void follow_source(uint64_t first_available) override { history_.follow_source(first_available); }
  std::vector<Outgoing> history() override { return history_.kept(); }

 private:
  Counters uncounted_;
  History history_;
  uint64_t written_ = 0;
};

}  // namespace

std::unique_ptr<CachedOutput> make_standby_output(const FlowPlan& plan, InitialHistory initial) {
  return std::make_unique<StandbyOutput>(plan, std::move(initial));
}

Standby::Standby(const FlowPlan& plan, Duration window)
    : plan_(plan), window_(window), history_(history_limits(plan), uncounted_) {}

SampleRef Standby::filtered(const SampleRef& sample) {
  if (!plan_.rules || !plan_.rules->filters()) return sample;
  const bool passes = sample->has_data() && !plan_.rules->objection_to(*sample);
  if (passes && passed_.size() < InstanceTable::most_instances) passed_.insert(sample->key);
  if (passes) return sample;
  if (!sample->change.any() || !passed_.contains(sample->key)) return {};
  return sample->has_data() ? with_key(*sample, key_of(plan_.keys.get(), plan_.source.keyed, sample)) : sample;
}

void Standby::offer(const SampleRef& sample) {
  if (sample->is_malformed || sample->size() > plan_.leg->route->queue.max_sample_size) return;
  const std::lock_guard lock(mutex_);
  if (const SampleRef kept = filtered(sample); kept && history_.limits().late_joiner_depth != 0) {
    const Instant now{sample->arrival, std::chrono::system_clock::now()};
    const WallTime timestamp = plan_.leg->to.timestamp == Timestamp::keep ? sample->source_time : now.wall;
    history_.insert(++inserted_,
                    {kept, outgoing_change(plan_, sample->change), timestamp, expiry_of(plan_, *sample, now)});
    history_.acknowledge(inserted_);
  }
  recent_bytes_ += sample->cost();
  recent_.push_back(sample);
  trim_locked(sample->arrival);
}

void Standby::source_offers_from(uint64_t sequence) {
  const std::lock_guard lock(mutex_);
  history_.follow_source(sequence);
}

void Standby::allow_for(Duration lag) {
  const std::lock_guard lock(mutex_);
  lag_ = lag;
}

void Standby::trim(TimePoint now) {
  const std::lock_guard lock(mutex_);
  trim_locked(now);
  history_.expire(now);
}

void Standby::trim_locked(TimePoint now) {
  while (!recent_.empty() &&
         (recent_bytes_ > plan_.leg->route->queue.max_bytes || recent_.front()->arrival + window_ + lag_ < now)) {
    recent_bytes_ -= recent_.front()->cost();
    recent_.pop_front();
  }
}

Standby::Backlog Standby::take_over(const Handover& handover) {
  const std::lock_guard lock(mutex_);
  const auto may_have_been_sent = [&](const SampleRef& sample) {
    if (const auto& handover_mark = handover.handover_mark) {
      // Sequence numbers are those of one source, and by another way the same sample has another.
      return handover_mark->source == plan_.source.guid
                 ? sample->sequence != 0 && sample->sequence <= handover_mark->sequence
                 : sample->source_time <= handover_mark->source_time;
    }
    // Best-effort readers have no use for what is seconds old.
    return plan_.mirror.qos.reliability == Reliability::best_effort || sample->arrival <= handover.sent_until;
  };
  Backlog backlog{history_.kept(),
                  {std::find_if(recent_.rbegin(), recent_.rend(), may_have_been_sent).base(), recent_.end()},
                  history_.first_available()};
  std::unordered_set<const Sample*> unsent;
  for (const auto& sample : backlog.unsent) unsent.insert(&*sample);
  std::erase_if(backlog.history, [&](const Outgoing& outgoing) { return unsent.contains(&*outgoing.sample); });
  for (Outgoing& outgoing : backlog.history)
    outgoing.sample = plan_.rules ? plan_.rules->changed(outgoing.sample) : outgoing.sample;
  std::erase_if(backlog.history, [](const Outgoing& outgoing) { return !outgoing.sample; });
  backlog.passed = passed_;
  return backlog;
}

}  // namespace qosbridge

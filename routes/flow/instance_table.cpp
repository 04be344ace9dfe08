#include "routes/flow/instance_table.h"

#include <algorithm>

#include "routes/payload/keys.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// Misses are worked out from the times, so looking this rarely loses none, however short the period.
constexpr Duration least_deadline_check = 50ms;

bool is_full(size_t count, int32_t limit) { return limit != unlimited && count >= static_cast<size_t>(limit); }

}  // namespace

InstanceTable::InstanceTable(const Leg& leg, Counters& counters)
    : requested_(leg.from.qos.values),
      no_writer_delay_(leg.from.qos.has(QosKey::autopurge_no_writer_delay) ? requested_.autopurge_no_writer_delay
                                                                           : 0ns),
      max_output_instances_(leg.to.qos.values.max_instances),
      counters_(counters) {}

InstanceTable::~InstanceTable() { counters_.instances.add(-static_cast<int64_t>(known_)); }

void InstanceTable::admit(Writer& writer, SampleRef sample, TimePoint now, bool is_filtered_out) {
  Instance* instance = find_or_add(writer, sample, is_filtered_out);
  if (instance == nullptr) return;
  if (sample->content == Sample::Content::key_hash && instance->serialized_key) {
    sample = with_key(*sample, instance->serialized_key);
  } else if (writer.keys_to_remember != nullptr && sample->has_data() && !instance->serialized_key) {
    instance->serialized_key = key_of(writer.keys_to_remember, true, sample);
  }
  enrol(*instance, writer);
  check_input_deadline(*instance, sample->arrival);

  const bool outranked = loses_to_owner(*instance, writer);
  if (outranked || is_out_of_order(*instance, writer, *sample)) {
    if (sample->has_data()) counters_.dropped[outranked ? Drop::ownership : Drop::out_of_order].add();
    if (sample->change.disposes) counters_.state_changes_dropped.add();
    // Whatever it may not say about the instance, a writer can always give it up.
    if (sample->change.unregisters && !sample->has_data())
      accept_change(*instance, writer, std::move(sample), {false, true}, now);
  } else {
    instance->last_writer = &writer;
    instance->owner_is_late = false;
    instance->newest_time = sample->source_time;
    instance->newest_guid = writer.guid;
    instance->has_passed = instance->has_passed || (sample->has_data() && !is_filtered_out);
    if (is_filtered_out) {
      drop_filtered(*instance, writer, sample, now);
    } else if (const Change change = sample->change; change.any()) {
      accept_change(*instance, writer, std::move(sample), change, now);
    } else {
      accept_data(*instance, writer, std::move(sample), now);
    }
  }
  settle(*instance, now);
}

InstanceTable::Instance* InstanceTable::find_or_add(Writer& writer, const SampleRef& sample, bool is_filtered_out) {
  const KeyHash& key = sample->has_key ? sample->key : writer.guid;
  const auto found = instances_.find(key);
  const bool is_new = found == instances_.end();
  const auto is_writer = [&](const Registration& registration) { return registration.writer == &writer; };
  const bool at_limit = sample->has_key && ((is_new && is_full(known_, requested_.max_instances)) ||
                                            (is_full(writer.registered, max_output_instances_) &&
                                             (is_new || std::ranges::none_of(found->second.registrations, is_writer))));
  if (!at_limit && !is_new) return &found->second;
  if (!at_limit && instances_.size() < most_instances) {
    Instance& instance = instances_[key];
    instance.key = key;
    instance.is_unkeyed = !sample->has_key;
    if (sample->has_key) {
      ++known_;
      counters_.instances.add();
    }
    return &instance;
  }
  // An instance that the table cannot hold still flows, unless a policy would have to decide on it.
  const bool needs_state = writer.arbitrated || requested_.time_based_filter > 0ns ||
                           requested_.destination_order == DestinationOrder::by_source_timestamp;
  if (is_filtered_out) {
    counters_.dropped[Drop::filter].add();
  } else if (writer.has_passed_elsewhere && !sample->has_data()) {
    counters_.state_changes_dropped.add();
  } else if (sample->is_plain_data() && (at_limit || needs_state || writer.has_passed_elsewhere)) {
    counters_.rejected[Rejection::max_instances].add();
  } else {
    writer.publish(sample, sample->change);
  }
  return nullptr;
}

InstanceTable::Registration& InstanceTable::enrol(Instance& instance, Writer& writer) {
  for (auto& registration : instance.registrations) {
    if (registration.writer == &writer) return registration;
  }
  if (instance.registrations.empty()) instance.purge_at = never;
  ++writer.registered;
  return instance.registrations.emplace_back(Registration{&writer});
}

bool InstanceTable::loses_to_owner(const Instance& instance, const Writer& writer) const {
  const Writer* owner = instance.last_writer;
  if (!writer.arbitrated || owner == nullptr || owner == &writer || !owner->arbitrated || instance.owner_is_late)
    return false;
  // Cyclone's readers break a tie the same way.
  return writer.strength != owner->strength ? writer.strength < owner->strength : owner->guid < writer.guid;
}

bool InstanceTable::is_out_of_order(const Instance& instance, const Writer& writer, const Sample& sample) const {
  if (requested_.destination_order != DestinationOrder::by_source_timestamp || instance.is_unkeyed) return false;
  return sample.source_time != instance.newest_time ? sample.source_time < instance.newest_time
                                                    : instance.newest_guid < writer.guid;
}

void InstanceTable::drop_filtered(Instance& instance, Writer& writer, const SampleRef& sample, TimePoint now) {
  counters_.dropped[Drop::filter].add();
  instance.input_due = after(sample->arrival, writer.input_deadline);
  instance.purge_at = never;
  if (!sample->change.any()) return;
  accept_change(instance, writer, with_key(*sample, key_of(writer.keys, writer.is_keyed, sample)), sample->change, now);
}

void InstanceTable::accept_data(Instance& instance, Writer& writer, SampleRef sample, TimePoint now) {
  instance.input_due = after(sample->arrival, writer.input_deadline);
  instance.purge_at = never;
  if (requested_.time_based_filter == 0ns || instance.is_unkeyed)
    return publish_data(instance, writer, std::move(sample), now);

  if (instance.held && instance.filter_opens <= sample->arrival) release_held(instance, now);
  if (take_held(instance)) counters_.dropped[Drop::time_filter].add();
  if (sample->arrival >= instance.filter_opens) {
    instance.filter_opens = after(now, requested_.time_based_filter);
    publish_data(instance, writer, std::move(sample), now);
  } else if (writer.reliable_output) {
    counters_.queue_samples.add();
    counters_.queue_bytes.add(static_cast<int64_t>(sample->cost()));
    instance.held = std::move(sample);
    instance.held_for = &writer;
  } else {
    counters_.dropped[Drop::time_filter].add();
  }
}

void InstanceTable::accept_change(Instance& instance, Writer& writer, SampleRef sample, Change change, TimePoint now) {
  if (change.disposes || instance.held_for == &writer) release_held(instance, now);
  const bool would_leak_key =
      writer.has_passed_elsewhere && !instance.has_passed && !writer.has_passed_elsewhere(sample);
  would_leak_key ? counters_.state_changes_dropped.add() : void(writer.publish(std::move(sample), change));
  if (change.disposes) {
    instance.input_due = never;
    for (auto& registration : instance.registrations) registration.output_due = never;
    instance.purge_at = after(now, requested_.autopurge_disposed_delay);
  }
  if (change.unregisters) unregister(instance, writer, now);
}

void InstanceTable::publish_data(Instance& instance, Writer& writer, SampleRef sample, TimePoint now) {
  if (!writer.publish(std::move(sample), {}) || writer.output_deadline == infinite) return;
  TimePoint& due = enrol(instance, writer).output_due;
  count_misses(due, writer.output_deadline, now, Side::output);
  due = after(now, writer.output_deadline);
}

SampleRef InstanceTable::take_held(Instance& instance) {
  if (instance.held) {
    counters_.queue_samples.add(-1);
    counters_.queue_bytes.add(-static_cast<int64_t>(instance.held->cost()));
  }
  instance.held_for = nullptr;
  return std::move(instance.held);
}

void InstanceTable::release_held(Instance& instance, TimePoint now) {
  Writer* writer = instance.held_for;
  if (writer == nullptr) return;
  instance.filter_opens = after(now, requested_.time_based_filter);
  publish_data(instance, *writer, take_held(instance), now);
}

void InstanceTable::unregister(Instance& instance, Writer& writer, TimePoint now) {
  const auto is_writer = [&](const Registration& registration) { return registration.writer == &writer; };
  writer.registered -= std::erase_if(instance.registrations, is_writer);
  if (instance.registrations.empty()) {
    instance.last_writer = nullptr;
    instance.input_due = never;
    instance.purge_at = std::min(instance.purge_at, after(now, no_writer_delay_));
  } else if (instance.last_writer == &writer) {
    // The deadline runs on for the writers that remain, and any of them may take the instance over.
    instance.last_writer = instance.registrations.front().writer;
    instance.owner_is_late = true;
  }
}

void InstanceTable::unregister_all(Writer& writer, TimePoint now) {
  const auto is_writer = [&](const Registration& registration) { return registration.writer == &writer; };
  for (auto next = instances_.begin(); next != instances_.end() && writer.registered > 0;) {
    Instance& instance = (next++)->second;
    if (std::ranges::none_of(instance.registrations, is_writer)) continue;
    if (instance.held_for == &writer) release_held(instance, now);
    unregister(instance, writer, now);
    settle(instance, now);
  }
}

void InstanceTable::leave(Writer& writer, TimePoint now) {
  unregister_all(writer, now);
  writers_.erase(&writer);
  if (!writers_.empty() && !timers_.empty()) (*writers_.begin())->wake();
}

void InstanceTable::check_input_deadline(Instance& instance, TimePoint until) {
  if (instance.input_due >= until) return;
  const Writer& writer = *instance.last_writer;
  instance.input_due = std::max(instance.input_due, after(writer.last_discard, writer.input_deadline));
  if (instance.input_due < until) instance.owner_is_late = true;
  count_misses(instance.input_due, writer.input_deadline, until, Side::input);
}

void InstanceTable::count_misses(TimePoint& due, Duration period, TimePoint until, Side side) {
  if (due >= until) return;
  period = std::max<Duration>(period, 1us);
  const int64_t misses = 1 + (until - due - 1ns) / period;
  counters_.deadline_missed[side].add(misses);
  due = after(due + (misses - 1) * period, period);
}

TimePoint InstanceTable::tick(TimePoint now) {
  while (!timers_.empty() && timers_.begin()->first <= now) {
    Instance& instance = *timers_.begin()->second;
    timers_.erase(timers_.begin());
    instance.timer = never;
    if (instance.filter_opens <= now) release_held(instance, now);
    if (instance.last_writer != nullptr)
      check_input_deadline(instance, std::min(now, instance.last_writer->backlog_since));
    for (auto& [writer, due] : instance.registrations) count_misses(due, writer->output_deadline, now, Side::output);
    settle(instance, now);
  }
  return timers_.empty() ? never : timers_.begin()->first;
}

void InstanceTable::settle(Instance& instance, TimePoint now) {
  if (instance.purge_at <= now) {
    for (auto& registration : instance.registrations) --registration.writer->registered;
    timers_.erase({instance.timer, &instance});
    if (!instance.is_unkeyed) {
      --known_;
      counters_.instances.add(-1);
    }
    instances_.erase(KeyHash(instance.key));
    return;
  }
  TimePoint deadline = instance.input_due;
  for (const auto& registration : instance.registrations) deadline = std::min(deadline, registration.output_due);
  const TimePoint next = std::min({std::max(after(deadline, 1ns), now + least_deadline_check), instance.purge_at,
                                   instance.held ? instance.filter_opens : never});
  if (next >= instance.timer) return;
  timers_.erase({instance.timer, &instance});
  timers_.emplace(instance.timer = next, &instance);
}

}  // namespace qosbridge

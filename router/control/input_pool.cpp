#include "router/control/input_pool.h"

#include <algorithm>

namespace qosbridge {
namespace {

/// A publisher that restarts finds the reader still there, and so loses not even what it writes at once.
constexpr Duration linger = std::chrono::seconds(30);

}  // namespace

std::shared_ptr<Demultiplexer> InputPool::demux(const std::string& topic) { return topics_[topic].demux; }

std::shared_ptr<const InputPool::Input> InputPool::acquire(const EndpointSpec& spec, uint64_t used_readers) {
  Topic& topic = topics_[spec.topic];
  for (const auto& input : topic.inputs) {
    if (input->spec != spec || (input->identity.durable && input->identity.id <= used_readers)) continue;
    input->unused_since = never;
    return input;
  }
  const Demultiplexer::Reader identity{++last_id_, spec.qos.durability != Durability::volatile_};
  return topic.inputs.emplace_back(
      std::make_shared<Input>(Input{spec, identity, domain_.open_input(spec, topic.demux, identity)}));
}

void InputPool::drop_unused() {
  for (const auto& [name, topic] : topics_) drop_unused(name);
}

void InputPool::drop_unused(const std::string& topic) {
  std::erase_if(topics_[topic].inputs, [](const auto& input) { return input.use_count() == 1; });
}

TimePoint InputPool::sweep(TimePoint now) {
  if (now < next_sweep_) return next_sweep_;
  TimePoint next = never;
  for (auto& [name, topic] : topics_) {
    std::erase_if(topic.inputs, [&](const std::shared_ptr<Input>& input) {
      if (input.use_count() > 1) return false;
      input->unused_since = std::min(input->unused_since, now);
      const TimePoint ends = input->unused_since + linger;
      if (ends > now) next = std::min(next, ends);
      return ends <= now;
    });
  }
  std::erase_if(topics_,
                [](const auto& entry) { return entry.second.inputs.empty() && entry.second.demux.use_count() == 1; });
  return next_sweep_ = next;
}

}  // namespace qosbridge

// What flows share: instance state, and so a thread, and an output's bandwidth. For the control thread only.
#pragma once

#include <map>

#include "router/control/forwarder.h"
#include "routes/flow/bandwidth.h"
#include "routes/flow/instance_table.h"
#include "routes/plan/plan.h"
#include "routes/route_counters.h"

namespace qosbridge {

/// The flows that write one source topic to one place.
struct OutputTopic {
  OutputTopic(std::shared_ptr<const Leg> of, std::shared_ptr<Series> counted_in, Forwarder& thread)
      : leg(std::move(of)), series(std::move(counted_in)), instances(*leg, series->counters), forwarder(thread) {}

  std::shared_ptr<const Leg> leg;
  std::shared_ptr<Series> series;
  InstanceTable instances;
  Forwarder& forwarder;
};

class OutputTopics {
 public:
  /// A route and an output, with a source topic, a type, whether that has a key, and the output's partitions.
  using Key = std::tuple<std::string, std::string, std::string, std::string, bool, Names>;

  static Key key_of(const FlowPlan& plan) {
    return {plan.leg->route->name, plan.leg->output,  plan.source.topic,
            plan.source.type,      plan.source.keyed, plan.mirror.partitions};
  }

  OutputTopics(RouteCounters& route_counters, ForwarderPool& forwarders)
      : route_counters_(route_counters), forwarders_(forwarders) {}

  /// It lives as long as it is held. That of a durable writer that `stands_by` counts in no metric.
  std::shared_ptr<OutputTopic> topic_for(const FlowPlan& plan, bool stands_by = false) {
    auto& known = output_topics_[key_of(plan)];
    auto output_topic = known.lock();
    auto series = stands_by ? route_counters_.unlisted : route_counters_.series(*plan.leg, plan.source.topic);
    if (!output_topic || output_topic->series != series || !treat_alike(*output_topic->leg, *plan.leg)) {
      known = output_topic = std::make_shared<OutputTopic>(plan.leg, std::move(series), forwarders_.next());
    }
    return output_topic;
  }

  void forget_if_unused(const Key& key) {
    if (const auto output_topic = output_topics_.find(key);
        output_topic != output_topics_.end() && output_topic->second.expired())
      output_topics_.erase(output_topic);
  }

  /// Null where it is unlimited.
  std::shared_ptr<Bandwidth> bandwidth_for(const Leg& leg) {
    if (!leg.to.max_bandwidth) return nullptr;
    std::erase_if(bandwidths_, [](const auto& entry) { return entry.second.expired(); });
    auto& known = bandwidths_[{leg.route->name, leg.output}];
    auto bandwidth = known.lock();
    if (!bandwidth || bandwidth->rate() != *leg.to.max_bandwidth)
      known = bandwidth = std::make_shared<Bandwidth>(*leg.to.max_bandwidth);
    return bandwidth;
  }

 private:
  RouteCounters& route_counters_;
  ForwarderPool& forwarders_;
  std::map<Key, std::weak_ptr<OutputTopic>> output_topics_;
  std::map<std::pair<std::string, std::string>, std::weak_ptr<Bandwidth>> bandwidths_;
};

}  // namespace qosbridge

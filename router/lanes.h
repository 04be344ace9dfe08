// Which flows share instance state, and so a thread. For the control thread only.
#pragma once

#include <map>
#include <memory>
#include <tuple>

#include "router/forwarder.h"
#include "routes/instance_table.h"
#include "routes/ledger.h"
#include "routes/plan.h"

namespace qosbridge {

/// The flows that write one source topic to one place.
struct Lane {
  Lane(std::shared_ptr<const Leg> of, std::shared_ptr<Series> counted_in, Forwarder& thread)
      : leg(std::move(of)), series(std::move(counted_in)), instances(*leg, series->counters), forwarder(thread) {}

  std::shared_ptr<const Leg> leg;
  std::shared_ptr<Series> series;
  InstanceTable instances;
  Forwarder& forwarder;
};

class Lanes {
 public:
  /// A route and an output, with a source topic, a type, whether that has a key, and the output's partitions.
  using Key = std::tuple<std::string, std::string, std::string, std::string, bool, Names>;

  static Key key_of(const FlowPlan& plan) {
    return {plan.leg->route->name, plan.leg->output,  plan.source.topic,
            plan.source.type,      plan.source.keyed, plan.mirror.partitions};
  }

  Lanes(Ledger& ledger, ForwarderPool& forwarders) : ledger_(ledger), forwarders_(forwarders) {}

  /// It lives as long as it is held.
  std::shared_ptr<Lane> lane_for(const FlowPlan& plan) {
    auto& known = lanes_[key_of(plan)];
    auto lane = known.lock();
    auto series = ledger_.series(*plan.leg, plan.source.topic);
    if (!lane || lane->series != series || !treat_alike(*lane->leg, *plan.leg)) {
      known = lane = std::make_shared<Lane>(plan.leg, std::move(series), forwarders_.next());
    }
    return lane;
  }

  void forget_if_unused(const Key& key) {
    if (const auto lane = lanes_.find(key); lane != lanes_.end() && lane->second.expired()) lanes_.erase(lane);
  }

 private:
  Ledger& ledger_;
  ForwarderPool& forwarders_;
  std::map<Key, std::weak_ptr<Lane>> lanes_;
};

}  // namespace qosbridge

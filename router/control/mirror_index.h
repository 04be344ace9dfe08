// The router's writers in one domain by topic, and the topics whose readers must be compared with them again.
#pragma once

#include <map>
#include <set>
#include <utility>

#include "routes/plan/plan.h"

namespace qosbridge {

class MirrorIndex {
 public:
  /// The plan must stay where it is until it is removed.
  void add(const FlowPlan& plan) {
    by_topic_[plan.mirror.topic].insert(&plan);
    touch(plan.mirror.topic);
  }
  void remove(const FlowPlan& plan) {
    const auto topic = by_topic_.find(plan.mirror.topic);
    topic->second.erase(&plan);
    if (topic->second.empty()) by_topic_.erase(topic);
    touch(plan.mirror.topic);
  }

  [[nodiscard]] const std::map<std::string, std::set<const FlowPlan*>>& all() const { return by_topic_; }
  [[nodiscard]] std::vector<const FlowPlan*> on_topic(const std::string& topic) const {
    const auto found = by_topic_.find(topic);
    return found == by_topic_.end() ? std::vector<const FlowPlan*>()
                                    : std::vector(found->second.begin(), found->second.end());
  }

  void touch(const std::string& topic) { touched_.insert(topic); }
  std::set<std::string> take_touched() { return std::exchange(touched_, {}); }

 private:
  std::map<std::string, std::set<const FlowPlan*>> by_topic_;
  std::set<std::string> touched_;
};

}  // namespace qosbridge

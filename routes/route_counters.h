// The counters of every route, by topic and output. They outlive the flows that feed them.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "config/model/leg.h"
#include "routes/counters.h"

namespace qosbridge {

/// One route, topic and output.
class Series {
 public:
  Counters counters;
  /// The ROS 2 service whose requests or replies it counts, if any. For the control thread.
  std::string service;

  /// A reader counts once, however many of the series' mirrors it matches. Any thread may call these.
  void add_reader(uint64_t reader);
  void remove_reader(uint64_t reader);

 private:
  std::mutex mutex_;
  std::map<uint64_t, int> matches_;
};

/// For the control thread only.
class RouteCounters {
 public:
  /// Past this many topics on a route, the rest add up under `other_topics`.
  static constexpr size_t most_topics = 1000;
  static constexpr std::string_view other_topics = "_other";

  struct Entry {
    std::shared_ptr<LatencyHistogram> latency = std::make_shared<LatencyHistogram>();
    std::set<std::string> topics;
    /// By topic label and output.
    std::map<std::pair<std::string, std::string>, std::shared_ptr<Series>> series;
    /// By the service's label.
    std::map<std::string, std::shared_ptr<CallCounters>> calls;

    [[nodiscard]] std::string label_of(const std::string& topic) const {
      return topics.contains(topic) ? topic : std::string(other_topics);
    }
  };

  /// Starts it at zero if it is new.
  std::shared_ptr<Series> series(const Leg& leg, const std::string& topic);
  std::shared_ptr<Series> series_of_service(const Leg& leg, const std::string& topic, const std::string& service);
  /// Those of a service whose replies have a series of their own, and else those of `other_topics`.
  std::shared_ptr<CallCounters> calls(const Leg& leg, const std::string& service);
  std::shared_ptr<LatencyHistogram> latency(const Leg& leg) { return entries_[leg.route->name].latency; }

  /// For what a standby sees. No metric shows it.
  const std::shared_ptr<Series> unlisted = std::make_shared<Series>();

  /// Forgets the series that these legs would not count in.
  void keep_only(const Legs& legs);

  [[nodiscard]] bool has_topics(const std::string& route) const;

  /// Null while the route has matched no topic.
  [[nodiscard]] const Entry* find(const std::string& route) const;

 private:
  std::map<std::string, Entry> entries_;
};

}  // namespace qosbridge

#include "routes/route_counters.h"

#include "config/model/ros.h"

namespace qosbridge {

void Series::add_reader(uint64_t reader) {
  const std::lock_guard lock(mutex_);
  ++matches_[reader];
  counters.readers.set(static_cast<int64_t>(matches_.size()));
}

void Series::remove_reader(uint64_t reader) {
  const std::lock_guard lock(mutex_);
  if (--matches_[reader] <= 0) matches_.erase(reader);
  counters.readers.set(static_cast<int64_t>(matches_.size()));
}

std::shared_ptr<Series> RouteCounters::series(const Leg& leg, const std::string& topic) {
  Entry& entry = entries_[leg.route->name];
  if (entry.topics.size() < most_topics) entry.topics.insert(topic);
  auto& series = entry.series[{entry.label_of(topic), leg.output}];
  if (!series) series = std::make_shared<Series>();
  return series;
}

std::shared_ptr<Series> RouteCounters::series_of_service(const Leg& leg, const std::string& topic,
                                                         const std::string& service) {
  auto found = series(leg, topic);
  if (entries_[leg.route->name].topics.contains(topic)) found->service = service;
  return found;
}

std::shared_ptr<CallCounters> RouteCounters::calls(const Leg& leg, const std::string& service) {
  Entry& entry = entries_[leg.route->name];
  const bool is_listed = entry.topics.contains(ros::topic_of({ros::Kind::reply, service}));
  auto& calls = entry.calls[is_listed ? service : std::string(other_topics)];
  if (!calls) calls = std::make_shared<CallCounters>();
  return calls;
}

void RouteCounters::keep_only(const Legs& legs) {
  std::map<std::pair<std::string, std::string>, const Leg*> by_output;
  std::set<std::string> routes;
  for (const auto& leg : legs) {
    by_output[{leg->route->name, leg->output}] = leg.get();
    routes.insert(leg->route->name);
  }
  std::erase_if(entries_, [&](const auto& entry) { return !routes.contains(entry.first); });
  for (auto& [route, entry] : entries_) {
    std::erase_if(entry.series, [&, &name = route](const auto& series) {
      const auto& [topic, output] = series.first;
      const auto leg = by_output.find({name, output});
      return leg == by_output.end() || (topic != other_topics && !leg->second->may_route(topic));
    });
    std::set<std::string> services{std::string(other_topics)};
    for (const auto& [labels, series] : entry.series) services.insert(series->service);
    std::erase_if(entry.calls, [&](const auto& calls) { return !services.contains(calls.first); });
  }
}

bool RouteCounters::has_topics(const std::string& route) const {
  return find(route) != nullptr && !find(route)->series.empty();
}

const RouteCounters::Entry* RouteCounters::find(const std::string& route) const {
  const auto found = entries_.find(route);
  return found == entries_.end() ? nullptr : &found->second;
}

}  // namespace qosbridge

#include "metrics/status_filter.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "routes/diagnosis/topic_list.h"

namespace qosbridge {
namespace {

using Json = nlohmann::ordered_json;

void keep_if(Json& list, const std::function<bool(Json&)>& wanted) {
  Json kept = Json::array();
  for (Json& item : list) {
    if (wanted(item)) kept.push_back(std::move(item));
  }
  list = std::move(kept);
}

void keep_route(Json& status, const std::string& name) {
  Names names;
  for (const Json& route : status.at("routes")) names.push_back(route.at("name"));
  if (std::ranges::count(names, name) == 0)
    throw NoSuchRoute(fmt::format("the router has no route '{}'{}", name, did_you_mean(name, names)));
  keep_if(status["routes"], [&](const Json& route) { return route.at("name") == name; });
  keep_if(status.at("problems"), [&](const Json& one) { return one.at("route") == name || one.at("route") == ""; });
}

void keep_topics(Json& status, const std::string& pattern) {
  keep_if(status.at("routes"), [&](Json& route) {
    Names services;
    keep_if(route.at("topics"), [&](const Json& topic) {
      const bool is_wanted = matches_topic(pattern, topic.at("topic"));
      if (is_wanted && topic.contains("service")) services.push_back(topic["service"]);
      return is_wanted;
    });
    if (route.contains("services"))
      keep_if(route["services"],
              [&](const Json& one) { return std::ranges::count(services, one.at("service").get<std::string>()) > 0; });
    return !route["topics"].empty();
  });
  keep_if(status.at("problems"),
          [&](const Json& one) { return one.at("topic") == "" || matches_topic(pattern, one["topic"]); });
}

}  // namespace

std::string filtered_status(const std::string& json, const StatusFilter& filter) {
  if (filter.route.empty() && filter.topic.empty() && !filter.only_problems) return json;
  try {
    Json status = Json::parse(json);
    if (!filter.route.empty()) keep_route(status, printable(filter.route));
    if (!filter.topic.empty()) keep_topics(status, filter.topic);
    if (filter.only_problems) status["routes"] = status["domains"] = Json::array();
    return status.dump() + "\n";
  } catch (const Json::exception&) {
    return json;
  }
}

}  // namespace qosbridge

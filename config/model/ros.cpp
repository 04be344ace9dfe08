#include "config/model/ros.h"

#include <algorithm>
#include <array>

#include "config/model/substrings.h"

namespace qosbridge::ros {
namespace {

struct Affixes {
  std::string_view prefix;
  std::string_view suffix;
};
constexpr std::array<Affixes, 3> affixes{{{"rt", ""}, {"rq", "Request"}, {"rr", "Reply"}}};

void add_patterns(Kind kind, const Names& own, const Names& actions, Names& patterns) {
  const Names parts =
      kind == Kind::topic ? Names{"feedback", "status"} : Names{"send_goal", "cancel_goal", "get_result"};
  for (const auto& name : own) patterns.push_back(topic_of({kind, name}));
  for (const auto& action : actions) {
    for (const auto& part : parts) patterns.push_back(topic_of({kind, action + "/_action/" + part}));
  }
}

}  // namespace

std::optional<Name> name_of(std::string_view topic) {
  for (size_t kind = 0; kind < affixes.size(); ++kind) {
    const auto [prefix, suffix] = affixes.at(kind);
    const size_t added = prefix.size() + suffix.size();
    if (topic.size() > added && topic.starts_with(prefix) && topic[prefix.size()] == '/' && topic.ends_with(suffix))
      return Name{static_cast<Kind>(kind), std::string(topic.substr(prefix.size(), topic.size() - added))};
  }
  return std::nullopt;
}

std::optional<Name> usable_name_of(std::string_view topic, std::string_view dds_type) {
  auto name = name_of(topic);
  const bool is_usable =
      name && is_node_name(name->name) && name->name.find("//") == std::string::npos && !type_of(dds_type).empty();
  return is_usable ? name : std::nullopt;
}

std::string topic_of(const Name& name) {
  const auto [prefix, suffix] = affixes.at(static_cast<size_t>(name.kind));
  return std::string(prefix).append(name.name).append(suffix);
}

bool is_call(std::string_view topic) {
  const auto name = topic.starts_with("rt") ? std::nullopt : name_of(topic);
  return name.has_value();
}

bool is_of_results(std::string_view service) { return service.ends_with("/_action/get_result"); }

bool is_node_name(std::string_view name) {
  constexpr size_t longest = 512;
  const auto is_allowed = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '/'; };
  return name.starts_with('/') && !name.ends_with('/') && name.size() <= longest &&
         std::ranges::all_of(name, is_allowed);
}

std::string partner_of(std::string_view topic) {
  const Name name = name_of(topic).value();
  return topic_of({name.kind == Kind::request ? Kind::reply : Kind::request, name.name});
}

std::string type_of(std::string_view dds_type) {
  if (!dds_type.ends_with('_') || dds_type.find("::dds_::") == std::string_view::npos) return "";
  dds_type.remove_suffix(1);
  return replaced(replaced(dds_type, "::dds_::", "::"), "::", "/");
}

std::string dds_type_of(std::string_view name) {
  const std::string path = replaced(name, "::", "/");
  const std::string_view type = path;
  const size_t last = type.rfind('/');
  if (last == std::string_view::npos) return std::string(type);
  const std::string_view between = last == type.find('/') ? "::msg::dds_::" : "::dds_::";
  return replaced(type.substr(0, last), "/", "::").append(between).append(type.substr(last + 1)).append("_");
}

std::string describe(std::string_view topic, std::string_view dds_type) {
  const auto name = name_of(topic);
  if (!name) return "";
  const std::string type = type_of(dds_type);
  return type.empty() ? name->name : name->name + ", " + type;
}

bool may_select(std::string_view pattern, std::string_view topic) {
  return std::ranges::all_of(std::array<std::string_view, 3>{"rq/", "rr/", graph_topic}, [&](std::string_view start) {
    return !topic.starts_with(start) || pattern.starts_with(start);
  });
}

bool is_of_every_node(std::string_view topic) {
  const auto name = name_of(topic);
  if (!name) return topic == graph_topic;
  if (name->kind == Kind::topic) return name->name == "/rosout" || name->name == "/parameter_events";
  constexpr std::array<std::string_view, 9> services{
      "/describe_parameters",  "/get_parameter_types", "/get_parameters",
      "/list_parameters",      "/set_parameters",      "/set_parameters_atomically",
      "/get_type_description", "/get_logger_levels",   "/set_logger_levels"};
  return std::ranges::any_of(services, [&](std::string_view ending) { return name->name.ends_with(ending); });
}

std::string into_namespace(std::string_view space, const std::string& topic) {
  const auto name = space.empty() ? std::nullopt : name_of(topic);
  return name ? topic_of({name->kind, std::string(space) + name->name}) : topic;
}

std::string out_of_namespace(std::string_view space, const std::string& topic) {
  const auto name = space.empty() ? std::nullopt : name_of(topic);
  return name && name->name.starts_with(space) ? topic_of({name->kind, name->name.substr(space.size())}) : topic;
}

Route spelled_out(const Route& route, std::initializer_list<Kind> kinds) {
  Route result = route;
  if (std::ranges::count(kinds, Kind::topic) == 0) result.topics.clear();
  Names excluded = route.exclude;
  std::erase_if(excluded, [&](const auto& name) { return !route.names_ros() || !name.starts_with('/'); });
  for (const Kind kind : kinds) {
    add_patterns(kind, kind == Kind::topic ? route.ros_topics : route.ros_services, route.ros_actions, result.topics);
    add_patterns(kind, excluded, excluded, result.exclude);
  }
  return result;
}

Route spelled_out(const Route& route) {
  return route.bidirectional ? spelled_out(route, {Kind::topic, Kind::reply, Kind::request})
                             : spelled_out(route, {Kind::topic, Kind::reply});
}

std::string entry_of(std::string_view user_data, std::string_view key) {
  for (size_t length = 0; !user_data.empty(); user_data.remove_prefix(length)) {
    length = std::min(user_data.find(';'), user_data.size() - 1) + 1;
    if (user_data.starts_with(key) && user_data.substr(key.size()).starts_with('='))
      return std::string(user_data.substr(0, length));
  }
  return "";
}

}  // namespace qosbridge::ros

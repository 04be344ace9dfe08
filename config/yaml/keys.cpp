#include "config/yaml/keys.h"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "config/model/qos_keys.h"
#include "config/yaml/domain_keys.h"
#include "config/yaml/payload_keys.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;
using namespace codecs;

template <class End>
Key<End> domain_key() {
  return {"domain",
          [](const Node& node, End& end, Reading& reading) {
            end.domain = resolve_domain(scalar_text(node), reading.domains);
          },
          [](const End& end) { return Node::scalar(end.domain); }, schema::text(), "0"};
}

template <class End>
Key<End> partition_key() {
  const Codec<std::string> partition{
      [](const Node& node) { return scalar_text(node).empty() ? "" : name().read(node); }, text().write,
      schema::text()};
  return key("partition", &End::partition, optional(list(partition, Empty::refused)));
}

template <class End>
Key<End> qos_key(Side side) {
  return {"qos",
          [side](const Node& node, End& end, Reading& reading) {
            end.qos = reading.profiles.read(node, side);
            if (auto inherited = std::exchange(end.qos.partition, std::nullopt); !end.partition)
              end.partition = std::move(inherited);
          },
          [](const End& end) { return end.qos.empty() ? Node() : qos_node(end.qos); }, Profiles::schema(side)};
}

/// `from` and `to` are a map, or just the domain.
template <class End>
void read_end(const Section<End>& section, const Node& node, End& end, Reading& reading) {
  end.at = node.at;
  if (node.kind == Node::Kind::scalar) {
    end.domain = resolve_domain(scalar_text(node), reading.domains);
  } else {
    section.read(node, end, reading);
  }
}

Key<Route> from_key() {
  static const Section<RouteInput> section{
      "'from'",
      "{domain: 0, partition: sensors}, or just the domain",
      {domain_key<RouteInput>(), partition_key<RouteInput>(), input_filter_key(), qos_key<RouteInput>(Side::input)}};
  return {"from",
          [](const Node& node, Route& route, Reading& reading) { read_end(section, node, route.from, reading); },
          [](const Route& route) { return section.write(route.from); },
          schema::any_of({schema::text(), section.schema()}), "0"};
}

Codec<std::string> topic_template() {
  const auto read = [](const Node& node) {
    std::string topic = name().read(node);
    std::string rest = topic;
    if (const size_t at = rest.find(topic_placeholder); at != std::string::npos)
      rest.erase(at, topic_placeholder.size());
    if (const size_t bad = rest.find_first_of("{}*?["); bad != std::string::npos) {
      throw BadValue(fmt::format("{} holds '{}': write a topic name, with {} at most once for the source's name",
                                 in_quotes(topic), rest[bad], topic_placeholder));
    }
    return topic;
  };
  return {read, text().write, schema::text()};
}

Codec<std::optional<uint64_t>> bandwidth() {
  const auto read = [](const Node& node) -> std::optional<uint64_t> {
    const std::string& rate = scalar_text(node);
    if (lower_case(rate) == "unlimited") return std::nullopt;
    if (!rate.ends_with("B/s"))
      throw BadValue(fmt::format("{} is no bandwidth: write bytes a second, such as 2MB/s", in_quotes(rate)));
    return parse_size(rate.substr(0, rate.size() - 2));
  };
  return {read, [](const auto& rate) { return Node::scalar(format_size(*rate) + "/s"); }, schema::text()};
}

Section<RouteOutput> to_section() {
  Section<RouteOutput> section{
      "'to'",
      "{domain: 1, partition: robot1}, or just the domain",
      {domain_key<RouteOutput>(), partition_key<RouteOutput>(), key("topic", &RouteOutput::topic, topic_template()),
       key("strip_prefix", &RouteOutput::strip_prefix, text()),
       key("namespace", &RouteOutput::ros_namespace, ros_name(false)),
       key("timestamp", &RouteOutput::timestamp, choice<Timestamp>({"keep", "now"})),
       key("max_bandwidth", &RouteOutput::max_bandwidth, bandwidth()), key("dscp", &RouteOutput::dscp, integer(0, 63)),
       qos_key<RouteOutput>(Side::output)}};
  std::ranges::move(output_payload_keys(), std::back_inserter(section.keys));
  return section;
}

Key<Route> to_key() {
  static const Section<RouteOutput> section = to_section();
  return {"to",
          [](const Node& node, Route& route, Reading& reading) {
            constexpr size_t most_outputs = 256;
            if (node.items().empty()) throw BadValue("the list is empty");
            if (node.items().size() > most_outputs)
              throw BadValue(fmt::format("more than the limit of {}", most_outputs));

            for (const Node& item : node.items()) {
              try_reading(item, "to", reading.diagnostics,
                          [&] { read_end(section, item, route.to.emplace_back(), reading); });
            }
          },
          [](const Route& route) {
            std::vector<Node> outputs;
            for (const auto& output : route.to) outputs.push_back(section.write(output));
            return outputs.size() == 1 ? outputs.front() : Node::list(std::move(outputs));
          },
          schema::one_or_list(schema::any_of({schema::text(), section.schema()})), "1"};
}

Section<Watch> watch_section() {
  return {"'watch'",
          "{deadline: 100ms}",
          {key("deadline", &Watch::deadline, optional(duration(1us))),
           key("lease_duration", &Watch::lease_duration, optional(duration(1ms))),
           key("latency_budget", &Watch::latency_budget, optional(duration()))}};
}

Section<QueueConfig> queue_section() {
  return {
      "'queue'",
      "{max_bytes: 64MiB}",
      {key("max_bytes", &QueueConfig::max_bytes, size()), key("max_sample_size", &QueueConfig::max_sample_size, size()),
       key("max_history_bytes", &QueueConfig::max_history_bytes, size()),
       key("max_age", &QueueConfig::max_age, duration(1ms)),
       key("overflow", &QueueConfig::overflow, choice<Overflow>({"auto", "block", "drop_oldest"}))}};
}

/// Keeps only the routes that were read without fault, so that later checks raise no false alarms.
void read_routes(const Node& node, Config& config, Reading& reading) {
  if (node.kind == Node::Kind::null) throw BadValue("the value is missing; write 'routes: []' to route nothing");
  constexpr size_t most_routes = 50'000;
  if (node.items().size() > most_routes) throw BadValue(fmt::format("more than the limit of {}", most_routes));
  std::map<std::string, int> first_line;
  for (const Node& item : node.items()) {
    const size_t errors_before = reading.diagnostics.error_count();
    Route route;
    route.at = item.at;
    const bool read =
        try_reading(item, "routes", reading.diagnostics, [&] { route_section().read(item, route, reading); });
    const auto is_given = [&](const char* key) { return item.find(key) != nullptr; };
    if (read &&
        std::ranges::none_of(std::array{"topics", "ros_topics", "ros_services", "ros_actions", "ros_nodes"}, is_given))
      reading.diagnostics.error(item.at, "a route needs 'topics', such as topics: [Pose]");
    if (const auto [first, is_new] = first_line.emplace(route.name, item.at.line); !is_new && !route.name.empty()) {
      reading.diagnostics.error(item.find("name")->at, fmt::format("name: the route on line {} is named {} already",
                                                                   first->second, in_quotes(route.name)));
    }
    if (read && reading.diagnostics.error_count() == errors_before) config.routes.push_back(std::move(route));
  }
}

Node write_routes(const Config& config) {
  std::vector<Node> routes;
  routes.reserve(config.routes.size());
  for (const auto& route : config.routes) routes.push_back(route_section().write(route));
  return Node::list(std::move(routes));
}

Key<Config> metrics_key() {
  static const Section<MetricsConfig> section{
      "'metrics'",
      "{listen: 127.0.0.1:9464}, or 'off'",
      {key("listen", &MetricsConfig::listen, address()),
       key("detail", &MetricsConfig::detail, choice<MetricsDetail>({"full", "compact", "routes"}))}};
  return {"metrics",
          [](const Node& node, Config& config, Reading& reading) {
            const std::string word = lower_case(node.text);
            config.metrics.enabled = word != "off" && word != "false" && word != "no";
            if (config.metrics.enabled) section.read(node, config.metrics, reading);
          },
          [](const Config& config) {
            if (!config.metrics.enabled) return Node::scalar("off");
            std::vector<Node> entries{Node::entry("listen", address().write(config.metrics.listen))};
            const Node written = section.write(config.metrics);
            if (const Node* detail = written.find("detail")) entries.push_back(*detail);
            return Node::map(std::move(entries));
          },
          schema::any_of({section.schema(), schema::choice({"off"}), R"({"const":false})"})};
}

Key<Config> store_key() {
  Key<Config> made = key("store", &Config::store, name());
  made.read = [](const Node& node, Config& config, Reading& reading) { config.store = path_of(node, reading); };
  return made;
}

void read_qos_files(const Node& node, Config& /*config*/, Reading& reading) {
  constexpr size_t most_files = 64;
  if (node.items().size() > most_files) throw BadValue(fmt::format("more than the limit of {}", most_files));
  for (const Node& item : node.items()) {
    try_reading(item, "qos_files", reading.diagnostics, [&] {
      const auto path = path_of(item, reading);
      reading.profiles.xml().add(content_of(path), path, reading.environment);
    });
  }
  reading.profiles.xml().resolve();
}

/// For keys whose content is resolved into the routes.
Node write_nothing(const Config& /*config*/) { return {}; }

Section<Limits> limits_section() {
  const auto count = integer(1, std::numeric_limits<int32_t>::max());
  return {"'limits'",
          "{max_queue_bytes: 1GiB}",
          {key("max_queue_bytes", &Limits::max_queue_bytes, size()), key("max_topics", &Limits::max_topics, count),
           key("max_writers", &Limits::max_writers, count)}};
}

Section<LogConfig> log_section() {
  auto level = choice<LogLevel>({"debug", "info", "warning", "error"});
  level.read = [read = level.read](const Node& node) {
    return lower_case(node.text) == "warn" ? LogLevel::warning : read(node);
  };
  return {
      "'log'",
      "{level: info, format: text}",
      {key("level", &LogConfig::level, level), key("format", &LogConfig::format, choice<LogFormat>({"text", "json"}))}};
}

}  // namespace

const Section<Route>& route_section() {
  static const Section<Route> section{
      "a route",
      "{name: pose, from: 0, to: 1, topics: [Pose]}",
      {key("name", &Route::name, name(), "pose"), key("topics", &Route::topics, list(name(), Empty::refused)),
       key("ros_topics", &Route::ros_topics, list(ros_name(true), Empty::refused)),
       key("ros_services", &Route::ros_services, list(ros_name(true), Empty::refused)),
       key("ros_actions", &Route::ros_actions, list(ros_name(true), Empty::refused)),
       key("ros_nodes", &Route::ros_nodes, list(ros_name(true), Empty::refused)),
       key("exclude", &Route::exclude, list(name(), Empty::allowed)),
       key("type", &Route::type, list(name(), Empty::refused)), from_key(), to_key(),
       key("watch", &Route::watch, watch_section()), key("queue", &Route::queue, queue_section()),
       key("failover", &Route::failover, choice<Failover>({"at_most_once", "at_least_once"})),
       key("bidirectional", &Route::bidirectional, flag()), key("on_demand", &Route::on_demand, flag()),
       key("enabled", &Route::enabled, flag())}};
  return section;
}

const Section<Config>& file_section() {
  static const Section<Config> section{
      "the file",
      "routes: [{name: pose, from: 0, to: 1, topics: [Pose]}]",
      {metrics_key(),
       key("log", &Config::log, log_section()),
       store_key(),
       type_paths_key(),
       types_key(),
       key("limits", &Config::limits, limits_section()),
       domains_key(),
       {"qos_files", read_qos_files, write_nothing, schema::one_or_list(schema::text())},
       {"profiles", [](const Node& node, Config&, Reading& reading) { reading.profiles.define(node); }, write_nothing,
        schema::map_of(Profiles::schema(std::nullopt))},
       {"routes", read_routes, write_routes, schema::one_or_list(route_section().schema()), "[]"}}};
  return section;
}

}  // namespace qosbridge

#include "config/checks/review.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "config/model/leg.h"
#include "config/model/partitions.h"
#include "config/model/ros.h"

namespace qosbridge {
namespace {

bool has_port(const std::string& peer) { return peer_address(peer).value_or(Address()).port != 0; }

/// Empty if the keys of its transport fit together.
std::string transport_fault(const DomainConfig& domain) {
  if (domain.tls.has_value() != (domain.transport == Transport::tls))
    return "'tls' and 'transport: tls' need each other";
  if (!domain.is_stream() && domain.compression != Compression::off)
    return "'compression' is for the transports tcp and tls";
  if (!domain.is_stream()) return domain.listen_port != 0 ? "'listen_port' is for the transports tcp and tls" : "";
  if (domain.multicast == true) return "a stream has no multicast";
  if (domain.listen_port == 0 && domain.peers.empty())
    return "it needs a 'listen_port' to be called at, or 'peers' to call";
  const auto bare = std::ranges::find_if_not(domain.peers, has_port);
  return bare == domain.peers.end()
             ? ""
             : fmt::format("the peer {} needs its listen_port, as HOST:PORT or [IPV6]:PORT", in_quotes(*bare));
}

void review_domain(const DomainConfig& domain, Diagnostics& diagnostics) {
  const auto refuse = [&](std::string_view why) {
    diagnostics.error(domain.at, fmt::format("domain {}: {}", in_quotes(domain.name), why));
  };
  if (domain.lease_duration == infinite) refuse("with an infinite lease_duration nobody would notice this router die");
  if (const std::string fault = transport_fault(domain); !fault.empty()) refuse(fault);
  for (const auto& warning : expiry_warnings(domain, std::chrono::system_clock::now()))
    diagnostics.warning(domain.at, warning);
  if (!domain.localhost_only) return;
  if (!domain.interfaces.empty()) refuse("'localhost_only' and 'interfaces' exclude each other");
  if (domain.multicast == true) refuse("'localhost_only' sends no data by multicast; remove 'multicast: true'");
  for (const auto& peer : domain.peers) {
    if (!peer.starts_with("127.") && !peer.starts_with("localhost") && peer.find("::1") > 1) {
      refuse(fmt::format("with 'localhost_only' the peer {} cannot be reached", in_quotes(peer)));
    }
  }
}

bool has_patterns(const Names& topics) { return std::any_of(topics.begin(), topics.end(), is_pattern); }

bool has_partition_patterns(const std::optional<Names>& partitions) {
  return partitions && std::any_of(partitions->begin(), partitions->end(), is_partition_pattern);
}

/// Whether `strip_prefix` can apply to a topic that the pattern matches.
bool may_strip(const RouteOutput& output, const std::string& pattern) {
  const std::string_view fixed = std::string_view(pattern).substr(0, pattern.find_first_of("*?[\\"));
  return fixed.starts_with(output.strip_prefix) || (is_pattern(pattern) && output.strip_prefix.starts_with(fixed));
}

bool renames(const Route& route, const RouteOutput& output) {
  return std::any_of(route.topics.begin(), route.topics.end(), [&](const std::string& topic) {
    if (!is_pattern(topic)) return renamed(output, topic) != topic;
    if (!output.ros_namespace.empty()) return true;
    const bool strips = !output.strip_prefix.empty() && may_strip(output, topic);
    const bool puts_back = topic.starts_with(output.strip_prefix) && output.topic == output.strip_prefix + "{topic}";
    return !puts_back && (strips || output.topic != topic_placeholder);
  });
}

bool keeps_partitions(const Route& route, const RouteOutput& output) {
  const auto as_set = [](const Names& names) { return std::set(names.begin(), names.end()); };
  return !output.partition ||
         (route.from.partition && as_set(*route.from.partition).size() == 1 &&
          !has_partition_patterns(output.partition) && as_set(*route.from.partition) == as_set(*output.partition));
}

void review_output(const Route& route, const RouteOutput& output, Diagnostics& diagnostics) {
  const std::string title = "route " + in_quotes(route.name);
  if (std::none_of(route.topics.begin(), route.topics.end(), [&](const auto& t) { return may_strip(output, t); })) {
    diagnostics.warning(output.at, fmt::format("{}: none of its topics starts with the strip_prefix {}", title,
                                               in_quotes(output.strip_prefix)));
  }
  for (const auto& topic : route.topics) {
    if (renamed(output, topic).empty()) {
      diagnostics.error(output.at, fmt::format("{}: strip_prefix leaves nothing of {}", title, in_quotes(topic)));
    }
  }
  if (output.domain != route.from.domain || renames(route, output) || !keeps_partitions(route, output)) return;
  if (output.qos.empty() && route.from.qos.by_topic.empty() && output.timestamp == Timestamp::keep &&
      !route.from.qos.has(QosKey::time_based_filter) && route.from.filter.text.empty() && output.filter.text.empty() &&
      !output.changes_payloads()) {
    diagnostics.error(output.at, title + " changes nothing: give 'to' another domain, partition, topic or qos");
  } else if (output.qos.values.durability < Durability::transient) {
    diagnostics.warning(output.at, title +
                                       " changes QoS in place: a reader that is compatible with both the source "
                                       "and its mirror gets each sample twice");
  }
}

bool merges_topics(const Route& route, const RouteOutput& output) {
  if (!has_patterns(route.topics)) {
    std::set<std::string> results;
    for (const auto& topic : route.topics) results.insert(renamed(output, topic));
    return results.size() < std::set(route.topics.begin(), route.topics.end()).size();
  }
  if (output.topic.find(topic_placeholder) == std::string::npos) return true;
  const auto& topics = route.topics;
  const bool all =
      std::all_of(topics.begin(), topics.end(), [&](const auto& t) { return t.starts_with(output.strip_prefix); });
  return !all && std::any_of(topics.begin(), topics.end(), [&](const auto& t) { return may_strip(output, t); });
}

/// Why the output has no inverse. Empty if it has one.
std::string_view obstacle_to_way_back(const Route& route, const RouteOutput& output) {
  if (route.bidirectional && route.to.size() > 1) return "it has several outputs";
  if (output.partition && !route.from.partition) {
    return "it maps every partition to a name; name the one to return to in from.partition (\"\" is the default one)";
  }
  if (output.partition && (has_partition_patterns(route.from.partition) || has_partition_patterns(output.partition))) {
    return "it maps between a partition pattern and a name";
  }
  return merges_topics(route, output) ? "it may rename several topics to one" : "";
}

void review_ros(const Route& route, const RouteOutput& output, Diagnostics& diagnostics) {
  const auto refuse = [&](std::string_view why) {
    diagnostics.error(output.at, fmt::format("route {}{}", in_quotes(route.name), why));
  };
  const auto may_be_ros = [](const std::string& pattern) {
    return ros::name_of(pattern) || pattern.find_first_of("*?[") <= std::string_view("rt").size() ||
           pattern.starts_with("rq/") || pattern.starts_with("rr/");
  };
  if (!output.ros_namespace.empty() && std::ranges::none_of(route.topics, may_be_ros))
    refuse(": 'namespace' acts on ROS 2 names, and the route has none; to rename other topics, use 'topic'");
  if (!route.has_services()) return;
  if (output.topic != topic_placeholder || !output.strip_prefix.empty()) {
    refuse(": 'topic' and 'strip_prefix' would break its services; use 'namespace'");
  } else if (const auto obstacle = obstacle_to_way_back(route, output); !obstacle.empty() && !route.bidirectional) {
    refuse(fmt::format(" has no way back for requests: {}", obstacle));
  }
}

void review_marking(const Route& route, const Config& config, Diagnostics& diagnostics) {
  for (const auto& leg : legs_of(route)) {
    const DomainConfig* domain = config.find_domain(leg->to.domain);
    if (leg->to.dscp == 0 || domain == nullptr || !domain->security || domain->is_stream()) continue;
    diagnostics.error(
        leg->to.at,
        fmt::format(
            "route {}: 'dscp' cannot mark UDP packets in the secured domain {}, where they do not show whose they are",
            in_quotes(route.name), in_quotes(domain->name)));
  }
}

void review_route(const Route& route, Diagnostics& diagnostics) {
  const std::string title = "route " + in_quotes(route.name);
  for (const auto& output : route.to) {
    review_output(route, output, diagnostics);
    review_ros(route, output, diagnostics);
  }
  if (const auto obstacle = obstacle_to_way_back(route, route.to.front()); route.bidirectional && !obstacle.empty()) {
    diagnostics.error(route.at, fmt::format("{} cannot be bidirectional: {}", title, obstacle));
  }
  for (const auto& topic : route.topics) {
    if (topic.starts_with('/')) {
      diagnostics.warning(
          route.at, fmt::format("{}: {} looks like a ROS 2 name, which is {} in DDS; write it in 'ros_topics'", title,
                                in_quotes(topic), in_quotes("rt" + topic)));
    }
    if (!is_pattern(topic) && matches_any(route.exclude, topic)) {
      diagnostics.warning(route.at, fmt::format("{} both names and excludes {}", title, in_quotes(topic)));
    }
  }
  review_qos(route, diagnostics);
}

}  // namespace

void review(const Config& config, Diagnostics& diagnostics) {
  for (const auto& domain : config.domains) review_domain(domain, diagnostics);
  for (const auto& route : config.routes) {
    Route spelled = ros::spelled_out(route);
    // A node may have any topic.
    if (!route.ros_nodes.empty()) spelled.topics.emplace_back("rt/*");
    review_route(spelled, diagnostics);
    review_payloads(route, config.type_files, diagnostics);
    if (std::ranges::any_of(route.to, [](const auto& output) { return output.dscp != 0; }))
      review_marking(route, config, diagnostics);
  }
}

}  // namespace qosbridge

#include "routes/diagnosis/explanation.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "config/model/node_text.h"
#include "config/model/partitions.h"
#include "config/model/qos_keys.h"
#include "config/model/ros.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// Durations from the network may lie outside what a configuration takes. An offer is shortened, and a request
/// lengthened, so that either still matches.
void bring_into_range(Qos& qos, Side side) {
  for (Duration* duration : {&qos.deadline, &qos.lease_duration, &qos.latency_budget}) {
    if (*duration > longest_duration && *duration != infinite)
      *duration = side == Side::output ? longest_duration : infinite;
  }
  qos.deadline = std::max<Duration>(qos.deadline, 1us);
  qos.lease_duration = std::max<Duration>(qos.lease_duration, 1ms);
}

}  // namespace

std::string describe(const Mismatches& found) {
  Names parts;
  for (const auto& [policy, offered, requested] : found) {
    parts.push_back(
        fmt::format("{}: offered {}, requested {}", name_of(policy), printable(offered), printable(requested)));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::string describe_topic(const EndpointSpec& spec) {
  const std::string ros = ros::describe(spec.topic, spec.type);
  return in_quotes(spec.topic) + (ros.empty() ? "" : fmt::format(" (ROS 2: {})", printable(ros)));
}

std::string likely_causes_of_silence(const DomainConfig& domain) {
  if (domain.is_isolated) return "ROS_AUTOMATIC_DISCOVERY_RANGE=OFF keeps it from finding anyone";
  if (domain.is_stream()) return "check that its peers run, and that their addresses and ports can be reached";
  return fmt::format(
      "likely causes are another domain id than {} (ROS_DOMAIN_ID), {}, or a Fast DDS discovery server "
      "(ROS_DISCOVERY_SERVER), whose clients ignore every other vendor",
      domain.id,
      domain.localhost_only ? "applications on another host, which 'localhost_only' shuts out"
                            : "nodes that keep to their host (set 'localhost_only'), another interface (set "
                              "'interfaces'), a network or firewall that drops multicast (set 'peers')");
}

std::string_view obstacle(const Mismatches& found) {
  if (has_policy(found, Policy::type))
    return "both applications must use the same type, or versions of it that XTypes can assign";
  if (has_policy(found, Policy::key)) return "both applications must use the same type, with or without a key";
  const auto is_xml = [](const Mismatch& one) {
    return one.policy == Policy::data_representation &&
           (one.offered.find("xcdr") == std::string::npos || one.requested.find("xcdr") == std::string::npos);
  };
  return std::ranges::any_of(found, is_xml) ? "the router converts only between XCDR1 and XCDR2" : "";
}

RouteOutput output_to_serve(const EndpointSpec& reader, const Mismatches& found) {
  RouteOutput output;
  output.qos = settings_for(found, reader.qos);
  bring_into_range(output.qos.values, Side::output);
  if (has_policy(found, Policy::data_representation)) {
    const bool takes_first = std::ranges::count(reader.qos.data_representation, Representation::xcdr1) > 0;
    output.encoding = takes_first ? Representation::xcdr1 : Representation::xcdr2;
    output.qos.keys.reset(static_cast<size_t>(QosKey::data_representation));
    output.qos.values.data_representation = Qos().data_representation;
  }
  if (has_policy(found, Policy::partition)) output.partition = Names{partition_example(reader.partitions.front())};
  return output;
}

RouteInput input_to_read(const EndpointSpec& writer, const Mismatches& found) {
  RouteInput input;
  input.qos = settings_for(found, writer.qos);
  bring_into_range(input.qos.values, Side::input);
  std::erase(input.qos.values.data_representation, Representation::xml);
  if (input.qos.values.data_representation.empty())
    input.qos.keys.reset(static_cast<size_t>(QosKey::data_representation));
  if (has_policy(found, Policy::partition)) input.partition = Names{partition_example(writer.partitions.front())};
  return input;
}

std::string settings_line(std::string_view key, const std::optional<Names>& partition, const QosSettings& qos,
                          std::optional<Representation> encoding) {
  std::vector<Node> entries;
  if (partition) entries.push_back(Node::entry("partition", Node::text_list(*partition)));
  if (encoding)
    entries.push_back(Node::entry("encoding", Node::scalar(encoding == Representation::xcdr1 ? "xcdr1" : "xcdr2")));
  if (qos.keys.any()) entries.push_back(Node::entry("qos", qos_node(qos)));
  return entries.empty() ? "" : fmt::format("{}: {}", key, format_yaml_line(Node::map(std::move(entries))));
}

}  // namespace qosbridge

// How ROS 2 names its topics, services and types in DDS.
#pragma once

#include <optional>

#include "config/model/config.h"

namespace qosbridge::ros {

/// Nodes tell each other of their endpoints on this topic. It holds GUIDs of its own domain, so it is never routed.
inline constexpr std::string_view graph_topic = "ros_discovery_info";

/// From Iron on, rmw_cyclonedds warns of each endpoint with no user data at all, as one that lacks its type hash.
inline constexpr std::string_view filler_user_data = "qosbridge=1;";

/// `/x` is `rt/x` as a topic, and `rq/xRequest` with `rr/xReply` as a service.
enum class Kind { topic, request, reply };

struct Name {
  Kind kind;
  /// With its leading slash.
  std::string name;
};

/// Nothing for a DDS topic that is not ROS 2's.
std::optional<Name> name_of(std::string_view topic);
/// The same, if the type is ROS 2's too and a route's `ros_` keys would take the name.
std::optional<Name> usable_name_of(std::string_view topic, std::string_view dds_type);
std::string topic_of(const Name& name);

/// Whether it has the requests or the replies of a service.
bool is_call(std::string_view topic);
/// Whether it is the service by which an action's clients wait for results.
bool is_of_results(std::string_view service);
/// Whether it could be a node's full name. One from the network need not be.
bool is_node_name(std::string_view name);

/// The reply topic of a request topic, and the other way round.
std::string partner_of(std::string_view topic);

/// `pkg/msg/T` for `pkg::msg::dds_::T_`. Empty for a type that is not ROS 2's.
std::string type_of(std::string_view dds_type);
/// The other way round, also from `pkg::msg::T`.
std::string dds_type_of(std::string_view name);

/// "/scan, sensor_msgs/msg/LaserScan", or as much of that as is known. Empty for a topic that is not ROS 2's.
std::string describe(std::string_view topic, std::string_view dds_type = "");

/// Whether a pattern may select a topic that it matches: services and the graph only where it names them.
bool may_select(std::string_view pattern, std::string_view topic);

/// Whether every node has endpoints of this topic, or of one like it, whether or not anybody uses them: the graph, the
/// log, parameters and their services, and type descriptions.
bool is_of_every_node(std::string_view topic);

/// A topic that is not ROS 2's stays as it is.
std::string into_namespace(std::string_view space, const std::string& topic);
std::string out_of_namespace(std::string_view space, const std::string& topic);

/// The route with DDS patterns in `topics` and `exclude` for its ROS names, as far as they are of these kinds.
Route spelled_out(const Route& route, std::initializer_list<Kind> kinds);
/// With all that goes from `from` to `to`.
Route spelled_out(const Route& route);

/// One `KEY=VALUE;` entry of an endpoint's user data, whole. Empty if there is none.
std::string entry_of(std::string_view user_data, std::string_view key);

}  // namespace qosbridge::ros

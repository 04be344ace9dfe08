// A route taken apart into one-way legs: one for each output, and one for the way back.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/model/config.h"

namespace qosbridge {

struct Leg {
  /// The route, for what its legs share, with the ROS 2 names of this leg spelled out in `topics`. Its `from` and `to`
  /// are as written; use the leg's own.
  std::shared_ptr<const Route> route;
  RouteInput from;
  RouteOutput to;
  /// The way back of a bidirectional route or of requests, which undoes the renaming.
  bool reversed = false;
  /// The `output` label: the domain written to, numbered if the route has two legs there.
  std::string output;
  /// If it carries replies: the `output` of the leg that carries their requests.
  std::string output_of_requests{};

  /// The name under which this leg republishes a topic, for a writer of this ROS 2 node or of none. Nothing if it does
  /// not route that.
  [[nodiscard]] std::optional<std::string> output_topic(const std::string& topic, const std::string& node = "") const;
  /// Whether it routes the topic for some writer.
  [[nodiscard]] bool may_route(const std::string& topic) const;
  /// The name under which it shows a node. Nothing unless `ros_nodes` selects that.
  [[nodiscard]] std::optional<std::string> output_node(const std::string& node) const;
  [[nodiscard]] bool filters() const { return !from.filter.text.empty() || !to.filter.text.empty(); }
  /// Whether it may need the store, for some topic.
  [[nodiscard]] bool may_persist() const;
  [[nodiscard]] bool takes_type(const std::string& type) const;

  /// Whether a topic that it routes carries the requests or the replies of one of the route's services.
  [[nodiscard]] bool is_call(const std::string& topic) const;
};

using Legs = std::vector<std::shared_ptr<const Leg>>;

/// The leg with the `by_topic` entries of its QoS resolved for one topic. For a call it has none of the keys that
/// would lose or repeat one.
std::shared_ptr<const Leg> leg_for_topic(std::shared_ptr<const Leg> leg, const std::string& read,
                                         const std::string& written);

/// Whether two legs, perhaps of two versions of a file, count a sample in one place and do the same to it. Their
/// filters may differ, since a running flow can change those.
bool treat_alike(const Leg& a, const Leg& b);
/// Whether they have the same filters, and make the same changes.
bool see_payloads_alike(const Leg& a, const Leg& b);

/// The name that an output gives to a topic.
std::string renamed(const RouteOutput& output, std::string_view topic);

Legs legs_of(const Route& route);

/// The legs of the enabled routes, in the order of the file.
Legs legs_of(const Config& config);

}  // namespace qosbridge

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

  /// The name under which this leg republishes a topic. Nothing if it does not route that topic.
  [[nodiscard]] std::optional<std::string> output_topic(const std::string& topic) const;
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

/// Whether two legs, perhaps of two versions of a file, count a sample in one place and do the same to it.
bool treat_alike(const Leg& a, const Leg& b);

/// The name that an output gives to a topic.
std::string renamed(const RouteOutput& output, std::string_view topic);

Legs legs_of(const Route& route);

/// The legs of the enabled routes, in the order of the file.
Legs legs_of(const Config& config);

}  // namespace qosbridge

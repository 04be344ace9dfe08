#include <fmt/format.h>

#include <algorithm>

#include "config/checks/review.h"
#include "config/expressions/changes.h"
#include "config/expressions/filter.h"
#include "config/model/ros.h"

namespace qosbridge {
namespace {

struct KnownType {
  std::string name;
  std::shared_ptr<const KeyLayout> model;
  /// Else it is only likely to be one of the route's.
  bool is_certain = true;
};

/// Those that the route's `type` selects, those of ROS 2 topics that have one type everywhere, and those that are named
/// like a topic.
std::vector<KnownType> types_of(const Route& route, const TypeFiles& files) {
  std::vector<KnownType> known;
  const auto add = [&](const std::string& name, bool is_certain) {
    if (auto model = files.find(name, "").model) known.push_back({name, std::move(model), is_certain});
  };
  for (const auto& type : route.type) {
    if (!is_pattern(type)) add(type, true);
  }
  for (const auto& name : files.names) {
    const auto selects = [&](const auto& type) {
      return is_pattern(type) && (matches(type, name) || matches(type, ros::dds_type_of(name)));
    };
    if (std::ranges::any_of(route.type, selects)) add(name, false);
    if (route.type.empty() && std::ranges::count(route.topics, name.substr(name.rfind(':') + 1)) > 0) add(name, false);
  }
  const auto is_tf = [](const std::string& topic) { return topic == "/tf" || topic == "/tf_static"; };
  if (route.type.empty() && std::ranges::any_of(route.ros_topics, is_tf)) add("tf2_msgs::msg::dds_::TFMessage_", true);
  return known;
}

class PayloadReview {
 public:
  PayloadReview(const Route& route, const TypeFiles& files, Diagnostics& diagnostics)
      : route_(route), types_(types_of(route, files)), diagnostics_(diagnostics) {}

  void review_filter(const ContentFilter& filter) {
    if (filter.text.empty()) return;
    refuse_beside_services(filter.at, "filter");
    const ParsedFilter parsed(filter.text);
    if (parsed.is_ambiguous) {
      diagnostics_.warning(
          filter.at,
          "filter: AND stands beside OR with no brackets. The router reads AND first, as SQL does, but "
          "some DDS vendors do not");
    }
    try_types(filter.at, [&](const KeyLayout& model) { fit(parsed.condition, model); });
  }

  void review_changes(const RouteOutput& output) {
    if (!output.set.empty()) refuse_beside_services(output.set_at, "set");
    if (output.encoding) refuse_beside_services(output.at, "encoding");
    if (!output.shared_frames.empty() && output.frame_prefix.empty())
      refuse(output.at, "'shared_frames' needs 'frame_prefix'");
    if (!output.changes_payloads()) return;
    try_types(output.set.empty() ? output.at : output.set_at,
              [&](const KeyLayout& model) { Changes(output, false, model); });
  }

 private:
  void refuse(Place at, std::string_view why) {
    diagnostics_.error(at, fmt::format("route {}: {}", in_quotes(route_.name), why));
  }

  void refuse_beside_services(Place at, std::string_view key) {
    if (route_.has_services())
      refuse(at, fmt::format("'{}' does not act on ROS 2 calls; give services, actions and nodes a route of their own",
                             key));
  }

  /// Of the types that are only likely, one that fits is enough.
  void try_types(Place at, const std::function<void(const KeyLayout&)>& fit_to) {
    std::string doubt;
    bool has_fitted = false;
    for (const auto& [name, model, is_certain] : types_) {
      try {
        fit_to(*model);
        has_fitted = true;
      } catch (const BadValue& error) {
        const auto* change = dynamic_cast<const BadChange*>(&error);
        const std::string message = fmt::format("{}: for the type {}: {}", change != nullptr ? change->key : "filter",
                                                in_quotes(name), error.what());
        if (is_certain) diagnostics_.error(at, message);
        if (!is_certain && doubt.empty()) doubt = message;
      }
    }
    if (has_fitted || doubt.empty()) return;
    // A topic's type need not be the one that is named like it.
    route_.type.empty() ? diagnostics_.warning(at, doubt) : diagnostics_.error(at, doubt);
  }

  const Route& route_;
  const std::vector<KnownType> types_;
  Diagnostics& diagnostics_;
};

}  // namespace

void review_payloads(const Route& route, const TypeFiles& files, Diagnostics& diagnostics) {
  const auto looks_inside = [](const RouteOutput& output) {
    return output.changes_payloads() || !output.filter.text.empty() || !output.shared_frames.empty();
  };
  if (route.from.filter.text.empty() && std::ranges::none_of(route.to, looks_inside)) return;
  PayloadReview review(route, files, diagnostics);
  review.review_filter(route.from.filter);
  for (const auto& output : route.to) {
    review.review_filter(output.filter);
    review.review_changes(output);
  }
}

}  // namespace qosbridge

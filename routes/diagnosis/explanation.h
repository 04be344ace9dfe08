// Mismatches in words, and the settings that would end them.
#pragma once

#include <optional>
#include <string>

#include "config/model/config.h"
#include "routes/plan/matching.h"

namespace qosbridge {

/// "reliability: offered best_effort, requested reliable; ...", printable.
std::string describe(const Mismatches& found);

/// `'Pose'`, or `'rt/scan' (ROS 2: /scan, sensor_msgs/msg/LaserScan)`, printable.
std::string describe_topic(const EndpointSpec& spec);

/// What to check where a domain has no other participant, printable.
std::string likely_causes_of_silence(const DomainConfig& domain);

/// Why no route can bridge these. Empty if one can.
std::string_view obstacle(const Mismatches& found);

/// The `to` settings with which a mirror serves `reader`. The domain is left empty.
RouteOutput output_to_serve(const EndpointSpec& reader, const Mismatches& found);

/// The `from` settings with which an input reads `writer`. The domain is left empty.
RouteInput input_to_read(const EndpointSpec& writer, const Mismatches& found);

/// `to: {partition: [a], qos: {reliability: reliable}}`, with what is set. Empty if nothing is.
std::string settings_line(std::string_view key, const std::optional<Names>& partition, const QosSettings& qos,
                          std::optional<Representation> encoding = std::nullopt);

}  // namespace qosbridge

// Turns the file of ROS 2's domain_bridge into a configuration.
#pragma once

#include "config/load.h"

namespace qosbridge {

/// What cannot be carried over is among the warnings, each with its place.
Loaded import_domain_bridge(std::string_view text, const std::filesystem::path& path);

}  // namespace qosbridge

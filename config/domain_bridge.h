// Turns the file of ROS 2's domain_bridge into a configuration.
#pragma once

#include "config/load.h"

namespace qosbridge {

/// domain_bridge's flags `--from` and `--to`, which replace the domains of every topic in the file.
struct BridgeDomains {
  std::optional<int32_t> from;
  std::optional<int32_t> to;
};

/// What cannot be carried over is among the warnings, each with its place.
Loaded import_domain_bridge(std::string_view text, const std::filesystem::path& path, const BridgeDomains& flags = {});

}  // namespace qosbridge

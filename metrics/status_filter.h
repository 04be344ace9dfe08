// The part of a status that a user has asked for. The client picks it, so this works with every release's router.
#pragma once

#include <stdexcept>
#include <string>

namespace qosbridge {

struct StatusFilter {
  /// Each is empty for any.
  std::string route;
  std::string topic;
  bool only_problems = false;
};

struct NoSuchRoute : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Problems that are of no route or of no topic stay, since they may be the cause. Throws NoSuchRoute.
/// What is no status comes back as it is.
std::string filtered_status(const std::string& json, const StatusFilter& filter);

}  // namespace qosbridge

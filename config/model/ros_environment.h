// The variables by which ROS 2 confines its nodes' discovery.
#pragma once

#include "config/model/config.h"
#include "config/model/environment.h"

namespace qosbridge::ros {

/// Makes the domain discover as a node would, unless it says anything of the network itself. Gives a sentence for the
/// log if that has changed it.
std::string follow_environment(DomainConfig& domain, const Environment& environment);

/// The same for each domain of a route that names ROS 2 topics, services or actions.
Names follow_environment(Config& config, const Environment& environment);

}  // namespace qosbridge::ros

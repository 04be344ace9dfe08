// Cyclone's XML settings for one domain.
#pragma once

#include <string>

#include "config/config.h"
#include "config/environment.h"

namespace qosbridge::cyclone {

/// A list of sources as CYCLONEDDS_URI takes it. Later ones win: the router's tuning, `environment_uri`, the domain's
/// keys, its `cyclone_xml`. Throws DdsError.
std::string domain_settings(const DomainConfig& domain,
                            const std::string& environment_uri = process_environment("CYCLONEDDS_URI").value_or(""));

}  // namespace qosbridge::cyclone

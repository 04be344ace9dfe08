// Checks of a configuration whose every value is well formed: what contradicts itself, and what will surprise.
#pragma once

#include "config/model/config.h"
#include "config/model/diagnostics.h"

namespace qosbridge {

/// Each domain and route by itself.
void review(const Config& config, Diagnostics& diagnostics);

/// A route's QoS, on both sides.
void review_qos(const Route& route, Diagnostics& diagnostics);

/// Routes against each other. Only warns.
void review_overlaps(const Config& config, Diagnostics& diagnostics);

}  // namespace qosbridge

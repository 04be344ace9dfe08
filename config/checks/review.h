// Checks of a configuration whose every value is well formed: what contradicts itself, and what will surprise.
#pragma once

#include "config/model/config.h"
#include "config/model/diagnostics.h"

namespace qosbridge {

/// Each domain and route by itself.
void review(const Config& config, Diagnostics& diagnostics);

/// A route's QoS, on both sides.
void review_qos(const Route& route, Diagnostics& diagnostics);

/// A route's filters and changes, against the types that it is known to have.
void review_payloads(const Route& route, const TypeFiles& files, Diagnostics& diagnostics);

/// Routes against each other. Only warns.
void review_overlaps(const Config& config, Diagnostics& diagnostics);

}  // namespace qosbridge

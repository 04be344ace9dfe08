// Follows an endpoint that changes its partitions, deadline or latency budget. The standard allows that, and Fast DDS
// does it, but Cyclone 0.10 goes on with the first values.
#pragma once

#include "router/cyclone/internal/internals.h"
#include "routes/payload/parameter_list.h"

namespace qosbridge::cyclone {

/// For the discovery thread, just before Cyclone reads the announcement.
void follow_qos_change(ddsi_domaingv& domain, const ParameterList& announcement);

}  // namespace qosbridge::cyclone

// Rewrites the announcements of other applications before Cyclone reads them.
//
// Cyclone 0.10 drops an endpoint whose type information it does not like, and looks up the types of readers, which it
// then crashes on. So it is told no type of a writer, and of a reader only the id, with the rule that ids must be
// equal. What the endpoint has really said travels on in its entity name, for which the router has no other use.
//
// In a domain that has only loopback, every address of this host becomes that of loopback.
#pragma once

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {

/// Call it before the domain has a participant.
void filter_discovery(ddsi_domaingv& domain);

/// Sets the endpoint's type and, of a reader, its type consistency.
void read_filtered_type(const dds_qos_t& discovered, Endpoint& endpoint);

}  // namespace qosbridge::cyclone

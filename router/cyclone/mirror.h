// A mirror as a Cyclone writer.
#pragma once

#include <memory>

#include "router/cyclone/participants.h"
#include "router/cyclone/peer_routers.h"
#include "routes/ledger.h"
#include "routes/plan.h"
#include "routes/ports.h"

struct ddsi_domaingv;

namespace qosbridge::cyclone {

/// Throws DdsError.
std::unique_ptr<Mirror> make_mirror(ddsi_domaingv* domain, Home home, const PeerRouters& peers, const FlowPlan& plan,
                                    Series& series, Wake wake, Heritage heritage);

}  // namespace qosbridge::cyclone

// A mirror as a Cyclone writer.
#pragma once

#include <memory>

#include "router/cyclone/internal/type_matching.h"
#include "router/cyclone/participants.h"
#include "router/cyclone/peer_routers.h"
#include "routes/flow/output.h"
#include "routes/plan/plan.h"
#include "routes/route_counters.h"

struct ddsi_domaingv;

namespace qosbridge::cyclone {

class DomainTransport;

/// What a mirror needs of its domain, which outlives it.
struct MirrorContext {
  ddsi_domaingv* domain;
  const PeerRouters& peers;
  TypeMatching& type_matching;
  DomainTransport& transport;
  /// See RosNode::filler_for.
  std::string filler;
};

/// Throws DdsError.
std::unique_ptr<Mirror> make_mirror(const MirrorContext& context, ParentEntities parents, const FlowPlan& plan,
                                    Series& series, Wake wake, InitialHistory initial);

}  // namespace qosbridge::cyclone

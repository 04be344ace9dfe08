// A router on Cyclone DDS, with the system's clock and threads of its own.
#pragma once

#include <random>

#include "router/control/router.h"
#include "router/cyclone/network.h"

namespace qosbridge {

struct CycloneRouter {
  explicit CycloneRouter(const Wake& wake)
      : router({network, clock, forwarders}, make_router_id(clock.now().wall, std::random_device()()), wake) {}

  cyclone::CycloneNetwork network;
  const SystemClock clock{};
  ForwarderPool forwarders;
  Router router;
};

}  // namespace qosbridge

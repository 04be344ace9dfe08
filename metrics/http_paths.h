// What the router serves at each path.
#pragma once

#include "metrics/http_server.h"
#include "routes/diagnosis/snapshot.h"

namespace qosbridge {

/// The server's threads call these. Each `why` is empty while all is well.
struct Probes {
  std::function<Snapshot(Detail)> snapshot;
  std::function<std::string()> why_unhealthy;
  std::function<std::string()> why_not_ready;
};

HttpServer::Handler router_paths(Probes probes);

}  // namespace qosbridge

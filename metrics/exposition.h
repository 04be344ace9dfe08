// A snapshot as Prometheus text.
#pragma once

#include <string>

#include "routes/diagnosis/snapshot.h"

namespace qosbridge {

std::string prometheus_text(const Snapshot& snapshot);

/// The full name of every metric, for the checks of the manual and the dashboard.
Names metric_names();

}  // namespace qosbridge

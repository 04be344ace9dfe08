// A snapshot as Prometheus text.
#pragma once

#include <string>

#include "metrics/text_source.h"
#include "routes/diagnosis/snapshot.h"

namespace qosbridge {

TextSource prometheus_text(Snapshot snapshot);

/// The full name of every metric, for the checks of the manual and the dashboard.
Names metric_names();

}  // namespace qosbridge

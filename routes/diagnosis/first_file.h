#pragma once

#include "routes/diagnosis/doctor.h"

namespace qosbridge {

/// A commented configuration that routes what is written and served in `from`. What only `to` writes, and `from` reads,
/// gets a route back that is not enabled.
std::string first_file(const ObservedDomain& from, const ObservedDomain& to);

}  // namespace qosbridge

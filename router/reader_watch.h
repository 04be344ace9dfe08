// Keeps the problems of a domain's readers current. For the control thread only.
#pragma once

#include "router/site.h"
#include "routes/problem.h"

namespace qosbridge {

/// Looks at the readers of the site's changed topics, and tells when to call again.
TimePoint watch_readers(Site& site, Ledger& ledger, ProblemBoard& problems, TimePoint now);

}  // namespace qosbridge

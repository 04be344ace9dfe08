// Notes when each other router of a domain was last heard. A dead router is noticed only when its lease ends, but a
// standby can then send all that came after it fell silent. For the control thread only.
#pragma once

#include "router/control/domain.h"
#include "routes/flow/standby.h"
#include "routes/plan/plan_context.h"

namespace qosbridge {

class PeerMonitor {
 public:
  /// Call it while there is a standby. Tells when to call again.
  TimePoint listen(Domain& domain, const Directory& directory, TimePoint now);

  /// Where the rival, which has gone, left off.
  [[nodiscard]] Handover handover_from(const FlowPlan::Rival& rival, const DomainView& view) const;

 private:
  struct Hearing {
    TimePoint heard = at_once;
    TimePoint listened = at_once;
  };

  std::map<std::string, Hearing> hearings_;
  TimePoint next_ = at_once;
};

}  // namespace qosbridge

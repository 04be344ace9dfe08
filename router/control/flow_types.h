// Gives the planned flows of a writer what depends on its type, which may take a look-up to learn.
#pragma once

#include "router/control/flow_manager.h"

namespace qosbridge {

/// Sets their type, keys and payload rules, or marks them as early. `on_key_trouble` is called, on a receive thread,
/// when the writer needs planning again.
void settle_types(FlowManager::Job& job, const Endpoint& writer, WriterPlan& plan, JoinedDomains& domains,
                  const TypeFiles& types, TimePoint now, const Wake& on_key_trouble);

}  // namespace qosbridge

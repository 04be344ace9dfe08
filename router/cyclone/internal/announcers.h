// The built-in writers that tell other participants of one participant's endpoints.
#pragma once

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {

/// That of the writer's participant, for its writers or for its readers. The thread must be awake.
ddsi_writer& announcer_of(const ddsi_writer& writer, Role role);

/// Their caches are Cyclone's own, and would keep the key of every endpoint that there has ever been.
void stop_announcers_leaking(const ddsi_domaingv* domain, const Guid& participant);

}  // namespace qosbridge::cyclone

// A relay's end in one domain, as a Cyclone reader and writer.
#pragma once

#include "router/cyclone/internal/mirror.h"
#include "routes/calls/call_port.h"

namespace qosbridge::cyclone {

/// For the control thread. Throws DdsError, and has then left no endpoint.
std::unique_ptr<CallPort> make_call_port(const MirrorContext& context, Participants& participants,
                                         const CallPort::Spec& spec, Series& series, CallPort::Deliver deliver,
                                         Wake wake);

}  // namespace qosbridge::cyclone

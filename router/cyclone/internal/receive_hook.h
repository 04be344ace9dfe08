// Looks at each UDP message of applications' writers before Cyclone does, on the thread that has received it.
#pragma once

#include <cstdint>
#include <span>

struct ddsi_domaingv;

namespace qosbridge::cyclone {

/// From now on, data that comes before its writer is known waits for it; see routes/flow/early_messages.h. And inputs
/// are told what each heartbeat says, which Cyclone does not keep.
void hook_receive_threads(ddsi_domaingv& domain);

/// The second of those alone, for a message that has come another way.
void report_heartbeats(const ddsi_domaingv& domain, std::span<uint8_t> message);

}  // namespace qosbridge::cyclone

// Keeps the tests' DDS traffic off every real network.
#pragma once

#include <cstdint>

namespace qosbridge::test {

/// Moves this process, and so all that it starts, into a network namespace that has only loopback. Where that is not
/// allowed, it sets CYCLONEDDS_URI to loopback and unicast. Call it before any thread starts.
void isolate_network();

bool has_own_network();

/// A TCP port, and another one at each call.
uint16_t free_port();

}  // namespace qosbridge::test

// The inline QoS by which a reply of Fast DDS or Connext names its request. Cyclone neither reads nor sends it.
#pragma once

#include "router/cyclone/internal/internals.h"
#include "routes/sample.h"

namespace qosbridge::cyclone {

/// Sets the sample's `key` and `related_sequence`, if its first fragment has them.
void read_related_identity(const nn_rdata& first_fragment, Sample& sample);

/// Adds them to the DATA or DATA_FRAG that Cyclone is building. `payload` is what it passes to `to_ser_ref`, which it
/// calls for every fragment and every repair, and before DDS Security protects anything.
void add_related_identity(ddsrt_iovec_t& payload, const Sample& sample);

}  // namespace qosbridge::cyclone

// Writes a payload anew with an output's changes. It keeps the byte order.
#pragma once

#include "config/expressions/changes.h"
#include "routes/sample.h"

namespace qosbridge {

/// A sample of data with nothing set but its payload. `changes` are fitted to `layout`. Null if the payload does not
/// fit the type, or if a frame's new name is past its bound.
SampleRef rewritten(const Changes& changes, const KeyLayout& layout, std::span<const std::byte> payload);

}  // namespace qosbridge

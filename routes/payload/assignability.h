// Whether a reader's type is assignable from a writer's, by the rules of XTypes 1.3, section 7.2.4.
#pragma once

#include "config/model/key_layout.h"
#include "config/model/qos.h"

namespace qosbridge {

/// Why the reader cannot take the writer's samples, printable. Empty if it can. Both types are announced ones, and
/// `policies` are the reader's.
std::string why_not_assignable(const KeyLayout& reader, const KeyLayout& writer, const Qos& policies);

}  // namespace qosbridge

// How XTypes shortens a member's name: in a minimal type, and for an id that is made from the name.
#pragma once

#include <cstdint>
#include <string_view>

namespace qosbridge {

/// The first four bytes of the name's MD5, little-endian.
uint32_t name_hash(std::string_view name);

}  // namespace qosbridge

// The MD5 with which DDS shortens keys, types and the names of members.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace qosbridge {

using Md5 = std::array<uint8_t, 16>;

Md5 md5_of(std::span<const uint8_t> bytes);
Md5 md5_of(std::string_view bytes);

/// The first four bytes of the name's MD5, little-endian: its form in a minimal type, and an id that is made from it.
uint32_t name_hash(std::string_view name);

}  // namespace qosbridge

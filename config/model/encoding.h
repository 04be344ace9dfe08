// From the bytes of a file to UTF-8 text.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "config/model/diagnostics.h"

namespace qosbridge {

inline constexpr size_t largest_file = size_t{16} << 20U;

/// The whole file. Throws BadValue if it cannot be read or is larger than `largest_file`.
std::string read_file(const std::filesystem::path& path);

/// Takes UTF-8 or UTF-16, with or without a byte-order mark, and gives UTF-8 with `\n` line ends.
/// Reports any other encoding.
std::optional<std::string> decode_text(std::string_view bytes, Diagnostics& diagnostics, int file = 0);

std::string latin1_to_utf8(std::string_view bytes);

/// The place of the byte at `offset`.
Place place_in(std::string_view text, size_t offset);

}  // namespace qosbridge

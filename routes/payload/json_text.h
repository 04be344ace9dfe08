// A payload as JSON. Integers are exact, and a float that JSON has no number for is "NaN", "Infinity" or "-Infinity".
#pragma once

#include <optional>
#include <span>
#include <string>

#include "config/model/key_layout.h"

namespace qosbridge {

/// An object, by member name. Nothing if the payload does not fit the type, or has a member that vendors encode
/// differently.
std::optional<std::string> json_of(const KeyLayout& layout, std::span<const std::byte> payload);

/// The fields of a key in KeyForm::flat, by dotted name.
std::optional<std::string> json_of_key(const KeyLayout& layout, std::span<const std::byte> payload);

/// In quotes. Control characters are escaped, and bytes that are not UTF-8 are read as Latin-1.
std::string json_string(std::string_view text);

}  // namespace qosbridge

// A KeyLayout as a table that many types share: filling it, comparing its types, and cutting one out.
#pragma once

#include "config/model/key_layout.h"

namespace qosbridge {

/// A type with no parts, by its type_code.
WireType basic_type(uint8_t code);
/// A string, a wide string, a sequence or a map. A bound of 0 is none.
WireType bounded_type(uint8_t code, uint32_t bound, size_t element = 0);

/// Gives the new type's place.
size_t add_array(KeyLayout& table, size_t element, std::vector<uint32_t> dimensions);

/// Copies a type with all that it needs, and gives its place in `to`.
size_t copy_type(const KeyLayout& from, size_t root, KeyLayout& to);

/// Structures and unions within the two count as equal if their names are, since each name is compared on its own.
bool are_equal(const KeyLayout& table, size_t first, size_t second);

/// Works out the key of the layout's root. Where the router cannot find it, `keys` stay empty and this says why.
std::string settle_key(KeyLayout& layout);

}  // namespace qosbridge

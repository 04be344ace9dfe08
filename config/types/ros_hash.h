// ROS 2's hash of a type's description, by REP 2011.
#pragma once

#include <string_view>

#include "config/model/key_layout.h"

namespace qosbridge::ros {

/// Whether it is `RIHS01_` and 64 hex digits, of which not all are 0.
bool is_type_hash(std::string_view text);

/// Of the layout's root. Types that have no package count as of `package`. Empty if ROS 2 could not describe the type.
std::string type_hash(const KeyLayout& layout, const std::string& package);

}  // namespace qosbridge::ros

#pragma once

#include <string_view>

namespace qosbridge {

inline constexpr std::string_view version = QOSBRIDGE_VERSION;

}  // namespace qosbridge

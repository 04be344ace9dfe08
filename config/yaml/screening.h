// What yaml-cpp would misread, or spend much memory on, is found in the text before it parses.
#pragma once

#include <string>

#include "config/model/diagnostics.h"

namespace qosbridge {

inline constexpr size_t deepest_nesting = 64;
inline constexpr size_t most_values = 1'000'000;

std::string nested_too_deep();

/// Says whether the text may be parsed. Before a comment or on an empty line, tabs become spaces.
bool screen_yaml(std::string& text, Diagnostics& diagnostics);

}  // namespace qosbridge

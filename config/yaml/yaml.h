// YAML text to a tree.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/model/environment.h"
#include "config/model/node.h"

namespace qosbridge {

enum class RepeatedKeys { refused, allowed };

/// Reads one document, with aliases, merge keys and variables resolved. Gives nothing if there is no tree to read on.
std::optional<Node> parse_yaml(std::string_view bytes, const Environment& environment, Diagnostics& diagnostics,
                               RepeatedKeys repeats = RepeatedKeys::refused);

}  // namespace qosbridge

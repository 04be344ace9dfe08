// YAML text to a tree and back.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/environment.h"
#include "config/node.h"

namespace qosbridge {

enum class RepeatedKeys { refused, allowed };

/// Reads one document, with aliases, merge keys and variables resolved. Gives nothing if there is no tree to read on.
std::optional<Node> parse_yaml(std::string_view bytes, const Environment& environment, Diagnostics& diagnostics,
                               RepeatedKeys repeats = RepeatedKeys::refused);

/// Text that `parse_yaml` turns back into `node`.
std::string format_yaml(const Node& node);

/// The same on one line, for messages.
std::string format_yaml_line(const Node& node);

/// `[a, ""]`.
inline std::string format_list(const std::vector<std::string>& texts) {
  return format_yaml_line(Node::text_list(texts));
}

}  // namespace qosbridge

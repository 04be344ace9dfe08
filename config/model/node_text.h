// A tree of values as YAML text.
#pragma once

#include "config/model/node.h"

namespace qosbridge {

/// Text that `parse_yaml` turns back into `node`.
std::string format_yaml(const Node& node);

/// The same on one line, for messages.
std::string format_yaml_line(const Node& node);

/// `[a, ""]`.
inline std::string format_list(const std::vector<std::string>& texts) {
  return format_yaml_line(Node::text_list(texts));
}

}  // namespace qosbridge

#include "config/model/node_text.h"

#include <yaml-cpp/emitter.h>

#include <algorithm>

#include "config/model/environment.h"

namespace qosbridge {
namespace {

void emit(YAML::Emitter& out, const Node& node) {  // NOLINT(misc-no-recursion): as deep as the table of keys
  const auto children = node.children();
  const bool flat = std::all_of(children.begin(), children.end(), [](const Node& child) { return !child.content; });
  if (node.kind == Node::Kind::map) {
    if (children.empty()) out << YAML::Flow;
    out << YAML::BeginMap;
    for (const Node& child : children) emit(out << YAML::Key << child.key << YAML::Value, child);
    out << YAML::EndMap;
  } else if (node.kind == Node::Kind::list) {
    if (flat) out << YAML::Flow;
    out << YAML::BeginSeq;
    for (const Node& child : children) emit(out, child);
    out << YAML::EndSeq;
  } else {
    out << escape_variables(node.text);
  }
}

}  // namespace

std::string format_yaml(const Node& node) {
  YAML::Emitter out;
  emit(out, node);
  return std::string(out.c_str()) + "\n";
}

std::string format_yaml_line(const Node& node) {
  YAML::Emitter out;
  out.SetMapFormat(YAML::Flow);
  out.SetSeqFormat(YAML::Flow);
  emit(out, node);
  return out.c_str();
}

}  // namespace qosbridge

// A document as a tree of text, with the place of every value. Files and command lines both become one.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "config/model/diagnostics.h"

namespace qosbridge {

struct Node {
  /// A `broken` value has been reported already, so whoever reads it stays quiet.
  enum class Kind { null, scalar, list, map, broken };

  Kind kind = Kind::null;
  Place at;
  std::string text;
  /// Set on the children of a map.
  std::string key;
  Place key_at;
  /// Shared, so that an alias costs no copy.
  std::shared_ptr<const std::vector<Node>> content;

  static Node scalar(std::string text) {
    Node node;
    node.kind = Kind::scalar;
    node.text = std::move(text);
    return node;
  }
  static Node list(std::vector<Node> items) { return parent(Kind::list, std::move(items)); }
  static Node text_list(const std::vector<std::string>& texts) {
    std::vector<Node> items;
    items.reserve(texts.size());
    for (const auto& item : texts) items.push_back(scalar(item));
    return list(std::move(items));
  }
  static Node map(std::vector<Node> entries) { return parent(Kind::map, std::move(entries)); }
  static Node entry(std::string_view key, Node value) {
    value.key = key;
    return value;
  }

  [[nodiscard]] std::span<const Node> children() const {
    return content ? std::span<const Node>(*content) : std::span<const Node>();
  }

  /// The items of a list, or the node itself: one value may stand in place of a list.
  [[nodiscard]] std::span<const Node> items() const {
    return kind == Kind::list ? children() : std::span<const Node>(this, 1);
  }

  [[nodiscard]] const Node* find(std::string_view name) const {
    if (kind != Kind::map) return nullptr;
    for (const auto& child : children()) {
      if (child.key == name) return &child;
    }
    return nullptr;
  }

 private:
  static Node parent(Kind kind, std::vector<Node> children) {
    Node node;
    node.kind = kind;
    node.content = std::make_shared<const std::vector<Node>>(std::move(children));
    return node;
  }
};

}  // namespace qosbridge

// How one kind of value is read from a tree and written back. The tables of keys are made of these.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/model/node.h"
#include "config/model/schema.h"
#include "config/model/text.h"
#include "config/model/units.h"

namespace qosbridge {

/// `read` throws BadValue, or AlreadyReported for a broken node.
template <class T>
struct Codec {
  std::function<T(const Node&)> read;
  std::function<Node(const T&)> write;
  std::string schema;
};

struct AlreadyReported : std::exception {};

/// Runs `read`, and reports what it throws as a fault of the value of `key`. Says whether it threw nothing.
bool try_reading(const Node& node, std::string_view key, Diagnostics& diagnostics, const std::function<void()>& read);

/// The text of a scalar. Throws for any other node.
const std::string& scalar_text(const Node& node);

/// Throws unless `node` is a map. `example` shows one.
void expect_map(const Node& node, std::string_view example);

/// The position in `names` of the one that `text` spells, in any letter case or as the standard does. Throws.
size_t parse_choice(std::string_view text, const Names& names);

namespace codecs {

Codec<std::string> text();
/// Text that is not empty.
Codec<std::string> name();
/// It gets its leading slash if it has none, and loses one at its end.
Codec<std::string> ros_name(bool takes_patterns);
Codec<bool> flag();
Codec<int32_t> integer(int32_t least, int32_t most);
Codec<int32_t> count();
Codec<uint64_t> size();
Codec<Duration> duration(Duration least = {});
Codec<Address> address();
Codec<std::map<std::string, std::string>> text_map();

/// An enumeration whose values count from 0 in the order of `names`.
template <class Enum>
Codec<Enum> choice(const Names& names) {
  return {[names](const Node& node) { return static_cast<Enum>(parse_choice(scalar_text(node), names)); },
          [names](const Enum& value) { return Node::scalar(names.at(static_cast<size_t>(value))); },
          schema::choice(names)};
}

enum class Empty { refused, allowed };

template <class T>
Codec<std::vector<T>> list(const Codec<T>& item, Empty empty) {
  return {[item, empty](const Node& node) {
            std::vector<T> values;
            for (const Node& child : node.items()) values.push_back(item.read(child));
            if (values.empty() && empty == Empty::refused) throw BadValue("the list is empty");
            return values;
          },
          [item](const std::vector<T>& values) {
            std::vector<Node> nodes;
            nodes.reserve(values.size());
            for (const T& value : values) nodes.push_back(item.write(value));
            return Node::list(std::move(nodes));
          },
          schema::one_or_list(item.schema)};
}

template <class T>
Codec<std::optional<T>> optional(const Codec<T>& inner) {
  return {[inner](const Node& node) { return std::optional<T>(inner.read(node)); },
          [inner](const std::optional<T>& value) { return value ? inner.write(*value) : Node(); }, inner.schema};
}

}  // namespace codecs
}  // namespace qosbridge

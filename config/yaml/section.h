// A map with fixed keys, described by a table that both reads and writes it.
#pragma once

#include <algorithm>
#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

#include "config/model/codec.h"
#include "config/model/config.h"
#include "config/model/environment.h"
#include "config/yaml/profiles.h"

namespace qosbridge {

/// What a key needs to know about the rest of the file.
struct Reading {
  Diagnostics& diagnostics;
  /// Paths are relative to this.
  std::filesystem::path directory;
  const Environment& environment;
  Profiles profiles{diagnostics};
  std::vector<DomainConfig> domains{};
  /// Those that `types` stands for.
  std::vector<std::filesystem::path> type_files{};
};

template <class T>
struct Key {
  std::string_view name;
  /// May throw what a Codec throws.
  std::function<void(const Node&, T&, Reading&)> read;
  /// A null node leaves the key out.
  std::function<Node(const T&)> write;
  std::string schema;
  /// For a key that must be given, an example of it.
  std::string_view required{};
};

/// A key for one member. It is written only where it differs from its default, unless it is required.
template <class T, class Value>
Key<T> key(std::string_view name, Value T::*member, const Codec<Value>& codec, std::string_view required = {}) {
  return {name, [=](const Node& node, T& object, Reading&) { object.*member = codec.read(node); },
          [=, fallback = T().*member](const T& object) {
            return required.empty() && object.*member == fallback ? Node() : codec.write(object.*member);
          },
          codec.schema, required};
}

/// A file that the configuration names, as an absolute path, and its content. Both throw BadValue.
std::filesystem::path path_of(const Node& node, const Reading& reading);
std::string content_of(const std::filesystem::path& path);

void report_unknown_key(const Node& entry, std::string_view section, const Names& known, Diagnostics& diagnostics);

template <class T>
struct Section {
  /// For messages: "a route", "'from'".
  std::string_view title;
  std::string_view example;
  /// Read in this order, whatever the order of the file.
  std::vector<Key<T>> keys;

  void read(const Node& node, T& object, Reading& reading) const {
    expect_map(node, example);
    for (const Node& entry : node.children()) {
      if (std::any_of(keys.begin(), keys.end(), [&](const Key<T>& key) { return key.name == entry.key; })) continue;
      Names known;
      for (const auto& key : keys) known.emplace_back(key.name);
      report_unknown_key(entry, title, known, reading.diagnostics);
    }
    for (const auto& key : keys) {
      if (const Node* value = node.find(key.name)) {
        try_reading(*value, key.name, reading.diagnostics, [&] { key.read(*value, object, reading); });
      } else if (!key.required.empty()) {
        const std::string name(key.name);
        reading.diagnostics.error(
            node.at, std::string(title) + " needs '" + name + "', such as " + name + ": " + std::string(key.required));
      }
    }
  }

  [[nodiscard]] std::string schema() const {
    schema::Members members;
    Names required;
    for (const auto& key : keys) {
      members.emplace_back(key.name, key.schema);
      if (!key.required.empty()) required.emplace_back(key.name);
    }
    return schema::object(members, required);
  }

  [[nodiscard]] Node write(const T& object) const {
    std::vector<Node> entries;
    for (const auto& key : keys) {
      Node value = key.write(object);
      if (value.kind != Node::Kind::null) entries.push_back(Node::entry(key.name, std::move(value)));
    }
    return Node::map(std::move(entries));
  }
};

/// A key whose value is a section. It is left out where nothing in it differs from its default.
template <class T, class Value>
Key<T> key(std::string_view name, Value T::*member, const Section<Value>& section) {
  return {name, [=](const Node& node, T& object, Reading& reading) { section.read(node, object.*member, reading); },
          [=](const T& object) { return object.*member == Value() ? Node() : section.write(object.*member); },
          section.schema()};
}

}  // namespace qosbridge

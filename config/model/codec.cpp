#include "config/model/codec.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <limits>

namespace qosbridge {
namespace {

/// Lower case, with no separators and without the standard's endings, such as `_RELIABILITY_QOS`.
std::string bare_spelling(std::string_view text) {
  std::string word = lower_case(text);
  std::erase_if(word, [](char c) { return c == '_' || c == '-' || c == ' '; });
  if (word.starts_with("dds")) word.erase(0, 3);
  for (const std::string_view ending : {"qos", "reliability", "durability", "history", "liveliness", "ownership",
                                        "destinationorder", "datarepresentation", "presentation"}) {
    if (word.size() > ending.size() && word.ends_with(ending)) word.resize(word.size() - ending.size());
  }
  return word == "xcdr" ? "xcdr1" : word;
}

template <class T, class Parse, class Format>
Codec<T> scalar(Parse parse, Format format, std::string schema = schema::text()) {
  return {[parse](const Node& node) { return parse(scalar_text(node)); },
          [format](const T& value) { return Node::scalar(format(value)); }, std::move(schema)};
}

}  // namespace

bool try_reading(const Node& node, std::string_view key, Diagnostics& diagnostics, const std::function<void()>& read) {
  try {
    read();
    return true;
  } catch (const BadValue& error) {
    diagnostics.error(node.at, fmt::format("{}: {}", printable(key), error.what()));
  } catch (const AlreadyReported&) {
  }
  return false;
}

const std::string& scalar_text(const Node& node) {
  switch (node.kind) {
    case Node::Kind::scalar: break;
    case Node::Kind::null: throw BadValue("the value is missing");
    case Node::Kind::list: throw BadValue("expected one value, found a list");
    case Node::Kind::map: throw BadValue("expected one value, found a map; text that starts with '{' needs quotes");
    case Node::Kind::broken: throw AlreadyReported();
  }
  return node.text;
}

void expect_map(const Node& node, std::string_view example) {
  if (node.kind == Node::Kind::broken) throw AlreadyReported();
  if (node.kind != Node::Kind::map) throw BadValue(fmt::format("expected a map, such as {}", example));
}

size_t parse_choice(std::string_view text, const Names& names) {
  const std::string word = bare_spelling(text);
  const auto found = std::find_if(names.begin(), names.end(), [&](const auto& n) { return bare_spelling(n) == word; });
  if (found != names.end()) return static_cast<size_t>(found - names.begin());
  throw BadValue(fmt::format("{} is not {}{}", in_quotes(text), listed(names), did_you_mean(text, names)));
}

namespace codecs {

Codec<std::string> text() { return scalar<std::string>(std::identity(), std::identity()); }

Codec<std::string> name() {
  const auto parse = [](const std::string& text) {
    if (text.empty()) throw BadValue("the value is empty");
    if (text.find('\0') != std::string::npos) throw BadValue("the value holds a null character");
    return text;
  };
  return scalar<std::string>(parse, std::identity());
}

Codec<std::string> ros_name(bool takes_patterns) {
  const auto read = [takes_patterns](const Node& node) {
    std::string full = name().read(node);
    if (!full.starts_with('/')) full.insert(0, "/");
    if (full.ends_with('/')) full.pop_back();
    const auto is_allowed = [&](unsigned char c) {
      return std::isalnum(c) != 0 || c == '_' || c == '/' || (takes_patterns && std::strchr("*?[]!-", c) != nullptr);
    };
    if (full.empty() || full.ends_with('/') || full.find("//") != std::string::npos ||
        !std::ranges::all_of(full, is_allowed)) {
      throw BadValue(fmt::format("{} is no ROS 2 name: that has letters, digits and '_' between single slashes",
                                 in_quotes(node.text)));
    }
    return full;
  };
  return {read, text().write, schema::text()};
}

Codec<bool> flag() {
  return scalar<bool>(
      parse_flag, [](bool value) { return value ? "true" : "false"; }, schema::flag());
}

Codec<int32_t> integer(int32_t least, int32_t most) {
  return scalar<int32_t>(
      [=](const std::string& text) { return static_cast<int32_t>(parse_integer(text, least, most)); },
      [](int32_t value) { return std::to_string(value); }, schema::integer(least, most));
}

Codec<int32_t> count() {
  return scalar<int32_t>(
      parse_count, format_count,
      schema::any_of({schema::integer(1, std::numeric_limits<int32_t>::max()), schema::choice({"unlimited"})}));
}

Codec<uint64_t> size() { return scalar<uint64_t>(parse_size, format_size, schema::quantity(size_unit_names())); }

Codec<Duration> duration(Duration least) {
  const auto parse = [least](const std::string& text) {
    const Duration value = parse_duration(text);
    if (value < least) throw BadValue(fmt::format("{} is shorter than {}", in_quotes(text), format_duration(least)));
    return value;
  };
  return scalar<Duration>(parse, format_duration,
                          schema::any_of({schema::quantity(duration_unit_names()), schema::choice({"infinite"})}));
}

Codec<Address> address() { return scalar<Address>(parse_address, format_address); }

Codec<std::map<std::string, std::string>> text_map() {
  using Map = std::map<std::string, std::string>;
  return {[](const Node& node) {
            expect_map(node, "{name: value}");
            Map map;
            for (const Node& entry : node.children()) map[entry.key] = scalar_text(entry);
            return map;
          },
          [](const Map& map) {
            std::vector<Node> entries;
            for (const auto& [key, value] : map) entries.push_back(Node::entry(key, Node::scalar(value)));
            return Node::map(std::move(entries));
          },
          schema::map_of(schema::text())};
}

}  // namespace codecs
}  // namespace qosbridge

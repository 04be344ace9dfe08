#include "config/yaml/payload_keys.h"

#include <fmt/format.h>

#include "config/expressions/changes.h"
#include "config/expressions/filter.h"
#include "config/types/type_library.h"

namespace qosbridge {
namespace {

using namespace codecs;

Codec<ContentFilter> filter() {
  const auto read = [](const Node& node) {
    std::ignore = ParsedFilter(scalar_text(node));
    return ContentFilter{node.text, node.at};
  };
  return {read, [](const ContentFilter& filter) { return Node::scalar(filter.text); }, schema::text()};
}

void read_set(const Node& node, RouteOutput& output, Reading& reading) {
  expect_map(node, R"({driver.name: "", cost: 0})");
  if (node.children().size() > Changes::most_settings)
    throw BadValue(fmt::format("more than the limit of {} members", Changes::most_settings));
  output.set_at = node.at;
  for (const Node& entry : node.children()) {
    try_reading(entry, "set", reading.diagnostics, [&] {
      MemberPath::parse(entry.key);
      const bool is_empty =
          (entry.kind == Node::Kind::list || entry.kind == Node::Kind::map) && entry.children().empty();
      if (entry.kind == Node::Kind::map && !is_empty)
        throw BadValue(fmt::format("name each member with dots, as in {}.{}", printable(entry.key),
                                   printable(entry.children()[0].key)));
      output.set[entry.key] = is_empty ? std::nullopt : std::optional(scalar_text(entry));
    });
  }
}

Node write_set(const RouteOutput& output) {
  std::vector<Node> entries;
  for (const auto& [member, value] : output.set)
    entries.push_back(Node::entry(member, value ? Node::scalar(*value) : Node::list({})));
  return entries.empty() ? Node() : Node::map(std::move(entries));
}

Codec<Representation> representation() {
  const Codec<bool> is_second = choice<bool>({"xcdr1", "xcdr2"});
  return {[=](const Node& node) { return is_second.read(node) ? Representation::xcdr2 : Representation::xcdr1; },
          [=](Representation value) { return is_second.write(value == Representation::xcdr2); }, is_second.schema};
}

/// tf2 ignores a leading slash.
Codec<std::string> frame() {
  Codec<std::string> codec = name();
  codec.read = [read = codec.read](const Node& node) {
    const std::string text = read(node);
    if (text == "/" || text.find('\0') != std::string::npos) throw BadValue(in_quotes(text) + " is no frame's name");
    return text.substr(text.starts_with('/') ? 1 : 0);
  };
  return codec;
}

/// A list of paths, each of which `check` must accept.
Key<Config> paths_key(std::string_view name_of_key, Names Config::*member,
                      void (*check)(const std::filesystem::path&, Reading&)) {
  Key<Config> made = key(name_of_key, member, list(name(), Empty::allowed));
  made.read = [=](const Node& node, Config& config, Reading& reading) {
    for (const Node& item : node.items()) {
      try_reading(item, name_of_key, reading.diagnostics, [&] {
        const std::filesystem::path path = path_of(item, reading);
        check(path, reading);
        (config.*member).push_back(path);
      });
    }
  };
  return made;
}

}  // namespace

Key<RouteInput> input_filter_key() { return key("filter", &RouteInput::filter, filter()); }

std::vector<Key<RouteOutput>> output_payload_keys() {
  return {key("filter", &RouteOutput::filter, filter()),
          {"set", read_set, write_set, R"({"type":"object"})"},
          key("encoding", &RouteOutput::encoding, optional(representation())),
          key("frame_prefix", &RouteOutput::frame_prefix, frame()),
          key("shared_frames", &RouteOutput::shared_frames, list(frame(), Empty::allowed))};
}

Key<Config> types_key() {
  return paths_key("types", &Config::types, [](const std::filesystem::path& entry, Reading& reading) {
    std::ranges::move(type_files_in(entry), std::back_inserter(reading.type_files));
  });
}

Key<Config> type_paths_key() {
  return paths_key("type_paths", &Config::type_paths, [](const std::filesystem::path& folder, Reading& /*reading*/) {
    if (std::error_code ignored; !std::filesystem::is_directory(folder, ignored))
      throw BadValue(in_quotes(folder.string()) + " is no folder");
  });
}

}  // namespace qosbridge

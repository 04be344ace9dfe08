#include "config/load.h"

#include <fmt/format.h>

#include <map>
#include <sstream>

#include "config/checks/review.h"
#include "config/model/encoding.h"
#include "config/model/node_text.h"
#include "config/model/qos_keys.h"
#include "config/types/type_library.h"
#include "config/yaml/keys.h"
#include "config/yaml/yaml.h"

namespace qosbridge {
namespace {

Loaded failure(const Diagnostics& diagnostics) { return {std::nullopt, diagnostics.errors(), diagnostics.warnings()}; }

Node end_node(const std::string& domain, Side side, const Names& settings, Diagnostics& diagnostics) {
  std::map<std::string, std::map<std::string, Node>> groups;
  for (const auto& setting : settings) {
    const size_t equals = setting.find('=');
    if (equals == std::string::npos) {
      diagnostics.error({}, fmt::format("--qos {} is not KEY=VALUE, such as reliability=reliable", in_quotes(setting)));
      continue;
    }
    const std::string path = setting.substr(0, equals);
    const auto fields = qos_fields();
    const bool of_reader = std::any_of(fields.begin(), fields.end(),
                                       [&](const QosField& f) { return f.only == Side::input && f.path() == path; });
    if (of_reader != (side == Side::input)) continue;
    const size_t dot = path.find('.');
    groups[dot == std::string::npos ? "" : path.substr(0, dot)][path.substr(dot + 1)] =
        Node::scalar(setting.substr(equals + 1));
  }
  std::vector<Node> qos;
  for (const auto& [group, values] : groups) {
    std::vector<Node> members;
    for (const auto& [name, value] : values) (group.empty() ? qos : members).push_back(Node::entry(name, value));
    if (!group.empty()) qos.push_back(Node::entry(group, Node::map(std::move(members))));
  }
  return Node::map({Node::entry("domain", Node::scalar(domain)), Node::entry("qos", Node::map(std::move(qos)))});
}

void read_types(Config& config, TypeSearch search, const Environment& environment, Diagnostics& diagnostics) {
  search.type_paths.assign(config.type_paths.begin(), config.type_paths.end());
  std::istringstream prefixes(environment("AMENT_PREFIX_PATH").value_or(""));
  for (std::string prefix; std::getline(prefixes, prefix, ':');) {
    if (!prefix.empty()) search.ament_prefixes.push_back(prefix);
  }
  const auto library = std::make_shared<const TypeLibrary>(std::move(search), diagnostics);
  config.type_files = {library, library->names(), library->digest()};
}

}  // namespace

Loaded with_types(Config config, const Names& entries, const std::filesystem::path& directory) {
  Diagnostics diagnostics("command line");
  for (const auto& entry : entries) config.types.push_back(std::filesystem::absolute(entry).lexically_normal());
  TypeSearch search{.directory = directory};
  for (const auto& entry : config.types) {
    try_reading({}, "--types", diagnostics,
                [&] { std::ranges::move(type_files_in(entry), std::back_inserter(search.files)); });
  }
  read_types(config, std::move(search), process_environment, diagnostics);
  return diagnostics.error_count() > 0 ? failure(diagnostics) : Loaded{std::move(config), {}, diagnostics.warnings()};
}

Loaded load_tree(const Node& root, const std::filesystem::path& directory, const Environment& environment,
                 Diagnostics& diagnostics) {
  Config config;
  Reading reading{diagnostics, directory, environment};
  try_reading(root, "the file", diagnostics, [&] { file_section().read(root, config, reading); });
  config.domains = std::move(reading.domains);
  read_types(config, {.files = std::move(reading.type_files), .directory = directory}, environment, diagnostics);
  review(config, diagnostics);
  if (diagnostics.error_count() > 0) return failure(diagnostics);
  review_overlaps(config, diagnostics);
  return {std::move(config), {}, diagnostics.warnings()};
}

Loaded load_file(const std::filesystem::path& path, const TextLoader& load) {
  std::string bytes;
  try {
    bytes = read_file(path);
  } catch (const BadValue& error) {
    Diagnostics diagnostics(path);
    diagnostics.error({1, 1}, fmt::format("cannot read the file: {}", error.what()));
    return failure(diagnostics);
  }
  return load(bytes, path);
}

Loaded load_file(const std::filesystem::path& path) {
  return load_file(path, [](auto text, const auto& file) { return load_text(text, file, process_environment); });
}

Loaded load_text(std::string_view text, const std::filesystem::path& path, const Environment& environment) {
  Diagnostics diagnostics(path);
  const auto root = parse_yaml(text, environment, diagnostics);
  if (!root) return failure(diagnostics);
  if (root->kind == Node::Kind::null) {
    diagnostics.error({1, 1}, "the file is empty; write 'routes: []' to route nothing");
    return failure(diagnostics);
  }
  return load_tree(*root, std::filesystem::absolute(path).parent_path(), environment, diagnostics);
}

Loaded load_arguments(const RouteArguments& arguments) {
  Diagnostics diagnostics("command line");
  std::vector<Node> keys{
      Node::entry("name", Node::scalar("cli")),
      Node::entry("from", end_node(arguments.from, Side::input, arguments.qos, diagnostics)),
      Node::entry("to", end_node(arguments.to, Side::output, arguments.qos, diagnostics)),
  };
  if (!arguments.topics.empty()) keys.push_back(Node::entry("topics", Node::text_list(arguments.topics)));
  if (!arguments.ros_topics.empty()) keys.push_back(Node::entry("ros_topics", Node::text_list(arguments.ros_topics)));
  const Node route = Node::map(std::move(keys));
  return load_tree(Node::map({Node::entry("routes", route)}), {}, process_environment, diagnostics);
}

std::string format_config(const Config& config) { return format_yaml(file_section().write(config)); }

std::string json_schema() { return schema::document(file_section().schema()); }

std::string format_route(const Route& route) { return format_yaml_line(route_section().write(route)); }

}  // namespace qosbridge

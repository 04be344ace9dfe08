// The one way into a Config, for `check` and `run` alike, and the way back to text.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "config/model/config.h"
#include "config/model/environment.h"
#include "config/model/node.h"

namespace qosbridge {

struct Loaded {
  /// Nothing if there are errors.
  std::optional<Config> config;
  Names errors;
  Names warnings;
  /// For the log of a router that runs it.
  Names notes{};
};

Loaded load_file(const std::filesystem::path& path);

/// The same for a file of another format.
using TextLoader = std::function<Loaded(std::string_view text, const std::filesystem::path& path)>;
Loaded load_file(const std::filesystem::path& path, const TextLoader& load);

/// Paths in the tree are relative to `directory`.
Loaded load_tree(const Node& root, const std::filesystem::path& directory, const Environment& environment,
                 Diagnostics& diagnostics);

/// Reads `text` as if it were the content of the file at `path`.
Loaded load_text(std::string_view text, const std::filesystem::path& path, const Environment& environment);

/// One route as the command line gives it.
struct RouteArguments {
  std::string from;
  std::string to;
  Names topics;
  /// `KEY=VALUE` or `GROUP.KEY=VALUE`. A reader's policy goes to the input, and any other to the output.
  Names qos;
  Names ros_topics{};
};

Loaded load_arguments(const RouteArguments& arguments);

/// The configuration, whose file is in `directory`, with these further entries of `types` from the command line.
Loaded with_types(Config config, const Names& entries, const std::filesystem::path& directory);

/// YAML that loads as `config` again, from any folder.
std::string format_config(const Config& config);

/// A JSON Schema of the file, for editors. It knows keys and kinds of values; `check` knows more.
std::string json_schema();

/// One entry of `routes`, on one line.
std::string format_route(const Route& route);

}  // namespace qosbridge

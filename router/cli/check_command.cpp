#include <fmt/core.h>
#include <sysexits.h>

#include "config/domain_bridge.h"
#include "router/cli/commands.h"

namespace qosbridge {

bool report(const Loaded& loaded) {
  for (const auto& line : loaded.errors) fmt::print(stderr, "{}\n", line);
  for (const auto& line : loaded.warnings) fmt::print(stderr, "{}\n", line);
  return loaded.config.has_value();
}

int check_command(const std::string& file, bool print) {
  const Loaded loaded = load_file(file);
  if (!report(loaded)) return EX_CONFIG;
  if (print) {
    fmt::print("{}", format_config(*loaded.config));
  } else {
    const size_t routes = loaded.config->routes.size();
    fmt::print("{}: valid, with {} route{}\n", file, routes, routes == 1 ? "" : "s");
  }
  return EX_OK;
}

int import_command(const std::string& file) {
  const Loaded loaded = load_file(file, import_domain_bridge);
  if (!report(loaded)) return EX_CONFIG;
  fmt::print("{}", format_config(*loaded.config));
  return EX_OK;
}

}  // namespace qosbridge

#include <fmt/format.h>
#include <sysexits.h>

#include "config/domain_bridge.h"
#include "router/cli/commands.h"
#include "router/cli/service_view.h"
#include "router/cyclone/network.h"
#include "router/cyclone/settings.h"

namespace qosbridge {
namespace {

/// `run` finds these faults when it joins the domain.
void check_cyclone_xml(const std::string& file, Loaded& loaded) {
  Diagnostics diagnostics(file);
  for (const auto& domain : loaded.config->domains) {
    for (const auto& fault : domain.cyclone_xml.empty() ? Names() : cyclone::faults_of_settings(domain))
      diagnostics.error(domain.at, fmt::format("domain {}: Cyclone DDS refuses its settings: {}",
                                               in_quotes(domain.name), printable(fault)));
    if (cyclone::sets_tcp_port(domain))
      diagnostics.error(domain.at, fmt::format("domain {}: its cyclone_xml sets TCP/Port; use the key listen_port",
                                               in_quotes(domain.name)));
  }
  loaded.errors = diagnostics.errors();
  if (!loaded.errors.empty()) loaded.config.reset();
}

}  // namespace

bool report(const Loaded& loaded) {
  for (const auto& line : loaded.errors) fmt::print(stderr, "{}\n", line);
  for (const auto& line : loaded.warnings) fmt::print(stderr, "{}\n", line);
  return loaded.config.has_value();
}

int check_command(const CheckOptions& options) {
  const std::string& file = options.file;
  const ServiceView view(file);
  Loaded loaded = view.load();
  if (loaded.config) check_cyclone_xml(file, loaded);
  if (!report(loaded)) return EX_CONFIG;
  if (options.print) {
    fmt::print("{}", view.with_its_paths(format_config(*loaded.config)));
  } else {
    fmt::print("{}: valid, with {}\n", file, counted(loaded.config->routes.size(), "route"));
  }
  return EX_OK;
}

int import_command(const ImportOptions& options) {
  const Loaded loaded = load_file(
      options.file, [&](auto text, const auto& path) { return import_domain_bridge(text, path, options.domains); });
  if (!report(loaded)) return EX_CONFIG;
  fmt::print("{}", format_config(*loaded.config));
  return EX_OK;
}

}  // namespace qosbridge

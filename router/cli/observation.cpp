#include "router/cli/observation.h"

#include <fmt/format.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sysexits.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "config/model/ros_environment.h"
#include "router/cli/commands.h"
#include "router/cli/service_view.h"
#include "router/cyclone/network.h"
#include "router/service/event_loop.h"

namespace qosbridge {
namespace {

/// The domains that were asked for by name or id, or else all of the file. Throws BadValue.
std::vector<ObservedDomain> chosen_domains(const Names& references, const Config& config) {
  std::vector<DomainConfig> known = config.domains;
  Names names;
  for (const auto& reference : references) names.push_back(resolve_domain(reference, known));
  std::vector<ObservedDomain> chosen;
  for (const auto& domain : known) {
    if (names.empty() || std::find(names.begin(), names.end(), domain.name) != names.end())
      chosen.push_back({domain, {}});
  }
  if (chosen.empty()) throw BadValue("name a domain to look at, such as --domain 0");
  return chosen;
}

void listen(std::vector<ObservedDomain>& domains, Duration wait) {
  EventLoop loop;
  cyclone::CycloneNetwork network;
  std::vector<std::unique_ptr<Domain>> joined;
  joined.reserve(domains.size());
  for (const auto& domain : domains) joined.push_back(network.join(domain.config, "", [] {}));
  loop.wait(after(steady_now(), wait));
  for (size_t i = 0; i < domains.size(); ++i) domains[i].directory.apply(joined[i]->take_discoveries());
}

}  // namespace

std::string leave_port_to_router(DomainConfig& domain) {
  if (domain.listen_port == 0) return "";
  const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const int yes = 1;
  setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  const sockaddr_in any{AF_INET, htons(static_cast<uint16_t>(domain.listen_port)), {}, {}};
  const bool is_taken = bind(probe, reinterpret_cast<const sockaddr*>(&any), sizeof any) != 0 && errno == EADDRINUSE;
  close(probe);
  if (!is_taken) return "";
  return fmt::format("the port {} of domain {} is in use, as by a running router, so those who call it are not seen",
                     std::exchange(domain.listen_port, 0), printable(domain.name));
}

int observe(const ObserveOptions& options, const std::function<int(const Observation&)>& show) {
  const ServiceView view(options.file);
  Loaded loaded = view.load();
  if (!report(loaded)) return EX_CONFIG;
  Names notes = ros::follow_environment(*loaded.config, process_environment);
  try {
    std::vector<ObservedDomain> domains = chosen_domains(options.domains, *loaded.config);
    for (auto& domain : domains) {
      // With no file, it looks as `ros2 topic list` would.
      notes.push_back(options.file.empty() ? ros::follow_environment(domain.config, process_environment)
                                           : leave_port_to_router(domain.config));
    }
    std::erase(notes, "");
    listen(domains, options.wait);
    return show({std::move(*loaded.config), std::move(domains), std::move(notes)});
  } catch (const BadValue& error) {
    fmt::print(stderr, "--domain: {}\n", error.what());
    return EX_USAGE;
  } catch (const DdsError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return EX_UNAVAILABLE;
  }
}

}  // namespace qosbridge

#include <fmt/core.h>
#include <sysexits.h>

#include <algorithm>

#include "config/model/ros_environment.h"
#include "metrics/status.h"
#include "router/cli/commands.h"
#include "router/cyclone/network.h"
#include "router/service/event_loop.h"
#include "routes/diagnosis/doctor.h"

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

void observe(std::vector<ObservedDomain>& domains, Duration wait) {
  EventLoop loop;
  cyclone::CycloneNetwork network;
  std::vector<std::unique_ptr<Domain>> joined;
  joined.reserve(domains.size());
  for (const auto& domain : domains) joined.push_back(network.join(domain.config, "", [] {}));
  loop.wait(after(steady_now(), wait));
  for (size_t i = 0; i < domains.size(); ++i) domains[i].directory.apply(joined[i]->take_discoveries());
}

}  // namespace

int doctor_command(const DoctorOptions& options) {
  Loaded loaded = options.file.empty() ? Loaded{Config(), {}, {}} : load_file(options.file);
  if (!report(loaded)) return EX_CONFIG;
  Names notes = ros::follow_environment(*loaded.config, process_environment);
  try {
    std::vector<ObservedDomain> domains = chosen_domains(options.domains, *loaded.config);
    for (auto& domain : domains) {
      // With no file, it looks as `ros2 topic list` would.
      if (std::string note = options.file.empty() ? ros::follow_environment(domain.config, process_environment) : "";
          !note.empty())
        notes.push_back(std::move(note));
    }
    observe(domains, options.wait);
    Checkup checkup = examine(domains, *loaded.config);
    checkup.notes.insert(checkup.notes.begin(), notes.begin(), notes.end());
    fmt::print("{}", options.json ? doctor_json(checkup) : doctor_report(checkup));
    return checkup.findings.empty() ? EX_OK : 1;
  } catch (const BadValue& error) {
    fmt::print(stderr, "--domain: {}\n", error.what());
    return EX_USAGE;
  } catch (const DdsError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return EX_UNAVAILABLE;
  }
}

}  // namespace qosbridge

// The commands that report what discovery shows.
#include <fmt/format.h>
#include <sysexits.h>

#include <algorithm>

#include "metrics/status.h"
#include "router/cli/commands.h"
#include "routes/diagnosis/explanation.h"
#include "routes/diagnosis/first_file.h"

namespace qosbridge {
namespace {

/// To standard error, since what the command prints may be going into a file.
void remark_on(const Observation& seen, const ObservedDomain& domain) {
  for (const auto& note : seen.notes) fmt::print(stderr, "Note: {}\n", note);
  if (domain.directory.participant_count() > domain.directory.router_names().size()) return;
  fmt::print(stderr, "Note: domain {} has no application; {}\n", printable(domain.config.name),
             likely_causes_of_silence(domain.config));
}

}  // namespace

int doctor_command(const DoctorOptions& options) {
  return observe(options, [&](const Observation& seen) {
    Checkup checkup = examine(seen.domains, seen.config);
    checkup.notes.insert(checkup.notes.begin(), seen.notes.begin(), seen.notes.end());
    fmt::print("{}", options.json ? doctor_json(checkup) : doctor_report(checkup));
    return checkup.findings.empty() ? EX_OK : 1;
  });
}

int topics_command(const TopicsOptions& options) {
  return observe(options, [&](const Observation& seen) {
    const ObservedDomain& domain = seen.domains.front();
    remark_on(seen, domain);
    const TopicList list = list_topics(domain, options.pattern);
    if (list.empty() && !domain.directory.topics().empty()) {
      fmt::print(stderr, "Note: none of its {} matches {}{}\n", counted(domain.directory.topics().size(), "topic"),
                 in_quotes(options.pattern), did_you_mean(options.pattern, domain.directory.topics()));
    }
    fmt::print("{}", options.json ? topics_json(domain.config.name, list) : topics_report(list));
    return EX_OK;
  });
}

int init_command(const InitOptions& options) {
  const ObserveOptions both{{std::to_string(options.from), std::to_string(options.to)}, "", options.wait};
  return observe(both, [&](const Observation& seen) {
    const auto with_id = [&](int32_t id) -> const ObservedDomain& {
      return *std::ranges::find(seen.domains, id, [](const ObservedDomain& domain) { return domain.config.id; });
    };
    remark_on(seen, with_id(options.from));
    fmt::print("{}", first_file(with_id(options.from), with_id(options.to)));
    return EX_OK;
  });
}

}  // namespace qosbridge

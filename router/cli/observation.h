// Listening to discovery for a while, as `doctor`, `topics` and `init` do.
#pragma once

#include <functional>

#include "config/load.h"
#include "routes/diagnosis/doctor.h"

namespace qosbridge {

struct ObserveOptions {
  /// Names or ids. With none, all of the file.
  Names domains;
  /// Empty for none.
  std::string file;
  Duration wait = std::chrono::seconds(2);
};

struct Observation {
  Config config;
  std::vector<ObservedDomain> domains;
  /// How the domains were joined otherwise than their settings say.
  Names notes;
};

/// Makes the domain do without its `listen_port` if that is in use, and then gives a sentence that says so.
std::string leave_port_to_router(DomainConfig& domain);

/// Gives the exit status of `show`, or prints why there is nothing to show and gives that.
int observe(const ObserveOptions& options, const std::function<int(const Observation&)>& show);

}  // namespace qosbridge

// Why the writers and readers in some domains do not talk, and the routes that would make them.
#pragma once

#include <string>
#include <vector>

#include "config/model/config.h"
#include "routes/plan/directory.h"
#include "routes/plan/matching.h"

namespace qosbridge {

struct Checkup {
  struct Party {
    std::string domain;
    Endpoint endpoint;
    Participant owner;
  };

  /// One writer and one reader, standing for all pairs of the topic that fail in the same way.
  struct Finding {
    Party writer;
    Party reader;
    size_t pairs = 1;
    /// Empty if nothing but the domains keeps them apart.
    Mismatches mismatches;
    /// A route that would bridge it, as YAML on one line. Empty if there is an obstacle.
    std::string route;
    std::string obstacle;
  };

  struct Census {
    std::string name;
    size_t participants = 0;
    size_t topics = 0;
    size_t writers = 0;
    size_t readers = 0;
  };

  std::vector<Census> domains;
  std::vector<Finding> findings;
  /// Printable remarks that are no mismatch.
  Names notes;
  /// A configuration file with all the routes. Empty if there are none.
  std::string config;
};

struct ObservedDomain {
  DomainConfig config;
  Directory directory;
};

/// What the routes of `config` would bridge is noted, and is no finding.
Checkup examine(const std::vector<ObservedDomain>& domains, const Config& config);

std::string doctor_report(const Checkup& checkup);

}  // namespace qosbridge

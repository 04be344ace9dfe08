// The DDS matching rules, giving every reason and not only the first.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "routes/endpoint.h"
#include "routes/policy.h"

namespace qosbridge {

struct Mismatch {
  Policy policy;
  std::string offered;
  std::string requested;

  bool operator==(const Mismatch&) const = default;
};

using Mismatches = std::vector<Mismatch>;

/// Why a writer and a reader of one topic do not talk. Empty if they do.
Mismatches mismatches(const EndpointSpec& writer, const EndpointSpec& reader);

bool has_policy(const Mismatches& found, Policy policy);

/// The keys of `qos` that the mismatches name. Set on the other party, they end those mismatches.
QosSettings settings_for(const Mismatches& found, const Qos& qos);

}  // namespace qosbridge

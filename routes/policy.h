// The policies by which a writer and a reader can fail to match.
#pragma once

#include <array>
#include <string_view>

namespace qosbridge {

enum class Policy {
  reliability,
  durability,
  presentation,
  deadline,
  latency_budget,
  liveliness,
  lease_duration,
  ownership,
  destination_order,
  data_representation,
  // DDS itself reports none of these three.
  partition,
  type,
  key,
};

inline constexpr std::array<std::string_view, 13> policy_names{
    "reliability", "durability",     "presentation", "deadline",          "latency_budget",
    "liveliness",  "lease_duration", "ownership",    "destination_order", "data_representation",
    "partition",   "type",           "key"};

inline std::string_view name_of(Policy policy) { return policy_names.at(static_cast<size_t>(policy)); }

}  // namespace qosbridge

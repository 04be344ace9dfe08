// DDS partition matching. A list is never empty here: the default partition is the name "".
#pragma once

#include <string>
#include <string_view>

#include "config/model/text.h"

namespace qosbridge {

/// Partition patterns know `*` and `?` alone.
bool is_partition_pattern(std::string_view partition);

/// Two patterns never match each other, not even equal ones.
bool partition_matches(std::string_view a, std::string_view b);

bool partitions_meet(const Names& a, const Names& b);

/// Those of a writer's partitions that `filter` matches. A pattern gives the names in `filter` that it matches.
Names matched_partitions(const Names& writer, const Names& filter);

/// A name that the pattern matches.
std::string partition_example(std::string_view pattern);

}  // namespace qosbridge

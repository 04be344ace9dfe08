#include "config/model/partitions.h"

#include <algorithm>

namespace qosbridge {
namespace {

bool wildcard_matches(std::string_view pattern, std::string_view name) {
  size_t in_pattern = 0;
  size_t in_name = 0;
  size_t star = std::string_view::npos;
  size_t star_covers = 0;
  while (in_name < name.size()) {
    const bool more = in_pattern < pattern.size();
    if (more && pattern[in_pattern] == '*') {
      star = in_pattern++;
      star_covers = in_name;
    } else if (more && (pattern[in_pattern] == '?' || pattern[in_pattern] == name[in_name])) {
      ++in_pattern;
      ++in_name;
    } else if (star != std::string_view::npos) {
      in_pattern = star + 1;
      in_name = ++star_covers;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', in_pattern) == std::string_view::npos;
}

}  // namespace

bool is_partition_pattern(std::string_view partition) {
  return partition.find_first_of("*?") != std::string_view::npos;
}

bool partition_matches(std::string_view a, std::string_view b) {
  if (is_partition_pattern(a)) return !is_partition_pattern(b) && wildcard_matches(a, b);
  return wildcard_matches(b, a);
}

bool partitions_meet(const Names& a, const Names& b) { return !matched_partitions(a, b).empty(); }

Names matched_partitions(const Names& writer, const Names& filter) {
  Names matched;
  for (const auto& own : writer) {
    for (const auto& wanted : filter) {
      const auto& name = is_partition_pattern(own) ? wanted : own;
      if (partition_matches(own, wanted) && std::find(matched.begin(), matched.end(), name) == matched.end()) {
        matched.push_back(name);
      }
    }
  }
  return matched;
}

std::string partition_example(std::string_view pattern) {
  std::string name(pattern);
  std::erase(name, '*');
  std::replace(name.begin(), name.end(), '?', '_');
  return name;
}

}  // namespace qosbridge

// Reads the files that `types` lists into one table.
#pragma once

#include "config/types/type_library.h"

namespace qosbridge {

struct ListedTypes {
  KeyLayout table;
  /// Of the structures and unions, by scoped name.
  std::map<std::string, size_t> places;
  size_t digest = 0;
};

/// The folders in which ROS 2 packages are looked for, in order. The last is empty, and stands for the built-in types.
std::vector<std::filesystem::path> package_roots(const TypeSearch& search);

ListedTypes read_listed_files(const TypeSearch& search, Diagnostics& diagnostics);

}  // namespace qosbridge

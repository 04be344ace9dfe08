// The keyed types of an IDL file, through Cyclone's IDL parser.
#pragma once

#include <filesystem>
#include <map>

#include "config/model/diagnostics.h"
#include "config/model/key_layout.h"

namespace qosbridge {

/// By scoped name, such as `geometry::Pose`. Faults are reported with their place in the IDL. `folder` is one more
/// place to look for includes. Throws BadValue. Not thread-safe.
std::map<std::string, KeyLayout> read_idl(const std::filesystem::path& file, const std::filesystem::path& folder,
                                          Diagnostics& diagnostics);

}  // namespace qosbridge

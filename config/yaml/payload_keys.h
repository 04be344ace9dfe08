// The keys by which a route looks inside payloads, and those that name the files of their types.
#pragma once

#include "config/yaml/section.h"

namespace qosbridge {

Key<RouteInput> input_filter_key();
/// `filter`, `set`, `encoding`, `frame_prefix` and `shared_frames`.
std::vector<Key<RouteOutput>> output_payload_keys();

Key<Config> types_key();
Key<Config> type_paths_key();

}  // namespace qosbridge

// Asks the system for descriptors and threads ahead of their use. Cyclone and the HTTP library crash when they are
// refused one.
#pragma once

#include <string>

namespace qosbridge {

struct Resources {
  int descriptors = 0;
  int threads = 0;
};

/// Empty if the process can have this many more. Else a clause for the user, with the limit to raise.
std::string shortage(const Resources& needed);

}  // namespace qosbridge

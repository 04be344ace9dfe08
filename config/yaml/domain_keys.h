// The table of the keys under `domains`.
#pragma once

#include "config/yaml/section.h"

namespace qosbridge {

Key<Config> domains_key();

}  // namespace qosbridge

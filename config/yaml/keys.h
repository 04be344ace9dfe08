// The tables of the configuration file's keys. QoS keys have their own, in qos_keys.h.
#pragma once

#include "config/yaml/section.h"

namespace qosbridge {

const Section<Config>& file_section();
const Section<Route>& route_section();

}  // namespace qosbridge

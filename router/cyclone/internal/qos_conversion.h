// QoS between the router's plain values and Cyclone's.
#pragma once

#include <map>
#include <string>

#include "router/cyclone/entity.h"
#include "routes/endpoint.h"

namespace qosbridge::cyclone {

/// For an endpoint, or its publisher or subscriber. It never matches another endpoint of the router.
QosPtr to_cyclone(const Qos& qos, const Names& partitions, Role role);

/// Reads the QoS and partitions of a discovered endpoint.
void from_cyclone(const dds_qos_t& discovered, EndpointSpec& spec);

std::map<std::string, std::string> properties_of(const dds_qos_t& discovered);
std::string user_data_of(const dds_qos_t& discovered);

}  // namespace qosbridge::cyclone

// A second domain object for a domain that this process has joined already. It differs inside, and is the same on
// the wire.
#pragma once

#include <fmt/core.h>

#include "router/cyclone/entity.h"
#include "router/cyclone/settings.h"

namespace qosbridge::cyclone {

inline dds_domainid_t twin_id(const DomainConfig& config) {
  return static_cast<dds_domainid_t>(config.id + highest_domain_id + 1);
}

/// Throws DdsError.
inline Entity open_twin_domain(const DomainConfig& config, std::string_view more_settings = "") {
  const std::string settings = fmt::format("{},<Discovery><ExternalDomainId>{}</ExternalDomainId></Discovery>,{}",
                                           domain_settings(config), config.id, more_settings);
  return {dds_create_domain(twin_id(config), settings.c_str()), "the domain"};
}

}  // namespace qosbridge::cyclone

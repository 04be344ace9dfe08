// Cyclone's XML settings for one domain.
#pragma once

#include <string>

#include "config/model/config.h"

namespace qosbridge::cyclone {

/// Where Cyclone finds private keys, with no password.
struct SecretFiles {
  std::string private_key;
};

/// Whether an entry of `peers` has a name to resolve, which the router does itself.
bool is_named_peer(const std::string& peer);

/// Whether the `cyclone_xml` of a `tcp` or `tls` domain has Cyclone listen, which the router does itself.
bool sets_tcp_port(const DomainConfig& domain);

/// A list of sources as CYCLONEDDS_URI takes it. Later ones win: the router's tuning, CYCLONEDDS_URI, the domain's
/// keys, its `cyclone_xml`. Throws DdsError.
std::string domain_settings(const DomainConfig& domain, const std::string& environment_uri,
                            const SecretFiles& secrets = {});

}  // namespace qosbridge::cyclone

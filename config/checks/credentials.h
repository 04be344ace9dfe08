// Certificates and private keys. Every function throws BadValue, whose message never holds a file's content.
#pragma once

#include <memory>

#include "config/model/config.h"

struct evp_pkey_st;

namespace qosbridge {

/// Of the certificate in it that ends first. It must have one.
std::chrono::sys_seconds end_of_certificates(const std::string& pem);
/// The same for revocation lists, each of which one of `authorities` must have signed.
std::chrono::sys_seconds end_of_revocations(const std::string& pem, const std::string& authorities);

/// It must be that of the identity's certificate.
std::shared_ptr<evp_pkey_st> private_key_of(const Identity& identity);
/// The same, as PEM with no password.
std::string read_private_key(const Identity& identity);

}  // namespace qosbridge

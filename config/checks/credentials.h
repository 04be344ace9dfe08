// Certificates and private keys. Every function throws BadValue, whose message never holds a file's content.
#pragma once

#include "config/model/config.h"

namespace qosbridge {

void expect_certificate(const std::string& pem);

/// As PEM with no password. It must be that of the identity's certificate.
std::string read_private_key(const Identity& identity);

}  // namespace qosbridge

#pragma once

#include "metrics/http_server.h"

namespace qosbridge {

/// A running router's /status.json. Throws HttpError.
std::string fetch_status(const Address& address);

}  // namespace qosbridge

#pragma once

#include <string_view>

namespace qosbridge {

/// metrics/page/, as one document.
std::string_view status_page();

}  // namespace qosbridge

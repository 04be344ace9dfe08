#include "routes/endpoint.h"

#include <fmt/core.h>

namespace qosbridge {

std::string format_guid(const Guid& guid) {
  std::string text;
  for (size_t i = 0; i < guid.bytes.size(); ++i) {
    if (i > 0 && i % 4 == 0) text += ':';
    text += fmt::format("{:02x}", guid.bytes.at(i));
  }
  return text;
}

}  // namespace qosbridge

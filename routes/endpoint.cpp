#include "routes/endpoint.h"

#include <fmt/core.h>

#include <algorithm>

namespace qosbridge {

std::string format_guid(const Guid& guid) {
  std::string text;
  for (size_t i = 0; i < guid.bytes.size(); ++i) {
    if (i > 0 && i % 4 == 0) text += ':';
    text += fmt::format("{:02x}", guid.bytes.at(i));
  }
  return text;
}

std::string describe(const Participant& participant) {
  return with_process("participant " + format_guid(participant.guid), participant);
}

Guid participant_of(Guid entity) {
  constexpr std::array<uint8_t, 4> participant_entity{0, 0, 1, 0xC1};
  std::ranges::copy(participant_entity, entity.bytes.end() - participant_entity.size());
  return entity;
}

}  // namespace qosbridge

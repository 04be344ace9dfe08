#include "routes/endpoint.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace qosbridge {
namespace {

std::string with_process(const std::string& name, const Participant& owner) {
  Names facts;
  if (!owner.host.empty()) facts.push_back("host " + printable(owner.host));
  if (!owner.process.empty()) facts.push_back("process " + printable(owner.process));
  if (!owner.process_id.empty()) facts.push_back("pid " + printable(owner.process_id));
  return facts.empty() ? name : fmt::format("{} ({})", name, fmt::join(facts, ", "));
}

}  // namespace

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

std::string describe(Role role, const Guid& guid, const Participant& owner) {
  return with_process(fmt::format("{} {}", role == Role::writer ? "writer" : "reader", format_guid(guid)), owner);
}

Guid participant_of(Guid entity) {
  constexpr std::array<uint8_t, 4> participant_entity{0, 0, 1, 0xC1};
  std::ranges::copy(participant_entity, entity.bytes.end() - participant_entity.size());
  return entity;
}

}  // namespace qosbridge

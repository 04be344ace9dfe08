#include "router/cyclone/internal/transport.h"

#include "routes/payload/rtps.h"

namespace qosbridge::cyclone {

std::unique_ptr<DomainTransport> DomainTransport::attach(ddsi_domaingv& domain, const DomainConfig& config) {
  return config.is_stream() ? attach_streams(domain, config) : attach_datagrams(domain, config);
}

void hook_writes(ddsi_tran_conn& connection, void* owner, ddsi_tran_write_fn_t write) {
  // Only a connection that has been accepted has a use for that field.
  connection.m_listener = static_cast<ddsi_tran_listener*>(owner);
  __atomic_store_n(&connection.m_write_fn, write, __ATOMIC_RELEASE);
}

std::span<uint8_t> bytes_of(link::Message& message) {
  return {reinterpret_cast<uint8_t*>(message.bytes.data()), message.bytes.size()};
}

link::Message message_of(std::span<const ddsrt_iovec_t> parts) {
  using Kind = link::Message::Kind;
  link::Message message{{}, Kind::urgent};
  size_t size = 0;
  for (const auto& part : parts) size += part.iov_len;
  message.bytes.reserve(size);
  for (const auto& part : parts) message.bytes.append(static_cast<const char*>(part.iov_base), part.iov_len);

  WriterSubmessages part(bytes_of(message));
  while (part.next()) {
    if (!part.has_data()) {
      message.kind = std::max(message.kind, Kind::note);
      continue;
    }
    const auto [sequence, number] = part.fragment();
    message.ends_in = sequence == 0 ? 0 : Guid::Hash()(part.writer()) + sequence;
    if (std::exchange(message.kind, Kind::data) != Kind::data && number > 1) message.continues = message.ends_in;
  }
  if (part.has_unread_rest()) message.kind = Kind::data;
  return message;
}

void announce_now(const ddsi_domaingv& domain, const Guid& participant) {
  const Awake awake(&domain);
  const ddsi_guid_t guid = internal_guid(participant);
  if (const ddsi_participant* found = entidx_lookup_participant_guid(domain.entity_index, &guid))
    resched_xevent_if_earlier(found->spdp_xevent, ddsrt_time_monotonic());
}

}  // namespace qosbridge::cyclone

#include "router/cyclone/internal/receive_hook.h"

#include <poll.h>

#include <atomic>
#include <map>

#include "router/control/forwarder.h"
#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/input.h"
#include "router/cyclone/internal/internals.h"
#include "router/link/datagram_reader.h"
#include "routes/flow/early_messages.h"
#include "routes/payload/rtps.h"

namespace qosbridge::cyclone {
namespace {

/// Cyclone's own, which is the same for every UDP socket.
std::atomic<ddsi_tran_read_fn_t> read_socket{nullptr};
/// A hooked thread reads one socket.
thread_local EarlyMessages early;

/// Null until Cyclone has matched it with the router's readers. The thread must be awake.
ddsi_proxy_writer* matched_writer(const ddsi_domaingv& domain, const Guid& writer) {
  auto* proxy = find_proxy<ddsi_proxy_writer>(domain, internal_guid(writer));
  return proxy != nullptr && proxy->local_matching_inprogress == 0 ? proxy : nullptr;
}

/// Known writers that have announced themselves again, as when they move to another partition. Discovery has a thread
/// of its own, which the data behind the announcement must not overtake. The thread must be awake.
class Changes {
 public:
  void note(const ddsi_domaingv& domain, WriterSubmessages& part) {
    for (const auto& [writer, sequence] : part.take_announcements()) {
      const ddsi_proxy_writer* proxy = matched_writer(domain, writer);
      if (proxy == nullptr || vendor_is_eclipse(proxy->c.vendor)) continue;
      const TimePoint now = steady_now();
      std::erase_if(unread_, [&](const auto& entry) { return entry.second.until <= now; });
      unread_[writer] = {sequence, now + std::chrono::milliseconds(250)};
    }
  }

  bool is_unread(const ddsi_domaingv& domain, const Guid& writer) {
    const auto found = unread_.find(writer);
    if (found == unread_.end()) return false;
    ddsi_guid_t guid = internal_guid(writer);
    guid.entityid.u = NN_ENTITYID_SEDP_BUILTIN_PUBLICATIONS_WRITER;
    const ddsi_proxy_writer* announcer = entidx_lookup_proxy_writer_guid(domain.entity_index, &guid);
    if (announcer != nullptr && steady_now() < found->second.until &&
        ddsrt_atomic_ld32(&announcer->next_deliv_seq_lowword) <= found->second.sequence)
      return true;
    unread_.erase(found);
    return false;
  }

 private:
  struct Unread {
    uint32_t sequence = 0;
    TimePoint until;
  };
  std::map<Guid, Unread> unread_;
};

thread_local Changes changes;

/// A writer learns of the router's readers only after the router has learnt of its participant.
bool may_have_matched(const ddsi_domaingv& domain, const Guid& writer) {
  const ddsi_guid_t participant = internal_guid(participant_of(writer));
  return entidx_lookup_proxy_participant_guid(domain.entity_index, &participant) != nullptr;
}

/// Takes out what must wait, and gives the size of the rest.
size_t inspect(const ddsi_domaingv& domain, std::span<uint8_t> message, bool has_waited) {
  note_arrival(steady_now());
  WriterSubmessages part(message);
  const Awake awake(&domain);
  Guid writer;
  ddsi_proxy_writer* proxy = nullptr;
  while (part.next()) {
    changes.note(domain, part);
    // Most messages have one writer.
    if (const Guid next = part.writer(); proxy == nullptr || next != writer)
      proxy = matched_writer(domain, writer = next);
    const bool is_early = proxy == nullptr ? may_have_matched(domain, writer)
                                           : (!early.empty() && early.has(writer)) || changes.is_unread(domain, writer);
    if (is_early && !has_waited && early.has_room()) {
      early.hold(writer, part.take_out(), steady_now());
    } else if (const uint64_t first = part.first_available(); first != 0 && proxy != nullptr) {
      report_first_available(*proxy, first);
    }
  }
  changes.note(domain, part);
  return part.size();
}

bool await_message(ddsi_tran_conn* connection, TimePoint until) {
  const int64_t left = std::max(until - steady_now(), Duration()).count();
  const timespec timeout{left / std::nano::den, left % std::nano::den};
  pollfd socket{ddsi_conn_handle(connection), POLLIN, 0};
  return ppoll(&socket, 1, &timeout, nullptr) > 0;
}

thread_local link::DatagramReader datagrams;

/// Forwards what this thread has received, between two packets.
void forward_received() {
  thread_local Forwarder::StandIn stand_in;
  if (!stand_in.has_work()) return;
  const Disguised as_free_to_move(THREAD_STATE_INIT);
  stand_in.settle(!datagrams.is_flooded());
}

ssize_t read_datagram(ddsi_tran_conn* connection, std::span<uint8_t> room, ddsi_locator_t& sender) {
  const ddsi_domaingv& domain = *connection->m_base.gv;
  const int32_t kind = domain.interfaces[0].loc.kind;
  // Only Cyclone can write its packet capture, and a setting may have given it another transport.
  if (domain.pcap_fp != nullptr || (kind != NN_LOCATOR_KIND_UDPv4 && kind != NN_LOCATOR_KIND_UDPv6))
    return read_socket.load(std::memory_order_relaxed)(connection, room.data(), room.size(), true, &sender);
  sockaddr_in6 from{};
  const ssize_t size = datagrams.read(ddsi_conn_handle(connection), room, from);
  sender = {kind, ntohs(from.sin6_port), {}};
  if (kind == NN_LOCATOR_KIND_UDPv6) {
    std::memcpy(sender.address, &from.sin6_addr, sizeof from.sin6_addr);
  } else {
    std::memcpy(&sender.address[12], reinterpret_cast<const char*>(&from) + offsetof(sockaddr_in, sin_addr),
                sizeof(in_addr));
  }
  return size;
}

ssize_t read_message(ddsi_tran_conn* connection, unsigned char* buffer, size_t room, bool /*may_be_spurious*/,
                     ddsi_locator_t* sender) {
  const ddsi_domaingv& domain = *connection->m_base.gv;
  const auto is_known = [&](const Guid& writer) {
    const Awake awake(&domain);
    return matched_writer(domain, writer) != nullptr && !changes.is_unread(domain, writer);
  };
  if (!datagrams.has_more()) forward_received();
  while (!early.empty()) {
    if (const std::string held = early.release(is_known, steady_now()); !held.empty()) {
      // Only discovery has a use for the sender's address.
      *sender = {};
      return static_cast<ssize_t>(inspect(domain, {buffer, held.copy(reinterpret_cast<char*>(buffer), room)}, true));
    }
    if (early.empty() || datagrams.has_more() || await_message(connection, early.next_look())) break;
  }
  const ssize_t size = read_datagram(connection, {buffer, room}, *sender);
  return size <= 0 ? size : static_cast<ssize_t>(inspect(domain, {buffer, static_cast<size_t>(size)}, false));
}

}  // namespace

void report_heartbeats(const ddsi_domaingv& domain, std::span<uint8_t> message) { inspect(domain, message, true); }

void hook_receive_threads(ddsi_domaingv& domain) {
  for (const auto& thread : std::span(domain.recv_threads, domain.n_recv_threads)) {
    // The hook may wait for its socket, which a thread with several must not.
    if (thread.arg.mode != RTM_SINGLE) continue;
    ddsi_tran_conn* connection = thread.arg.u.single.conn;
    read_socket = connection->m_read_fn;
    __atomic_store_n(&connection->m_read_fn, &read_message, __ATOMIC_RELEASE);
    // The thread is in Cyclone's own read by now, and leaves that with the next message. It must not be a real one.
    char nothing = 0;
    const ddsrt_iovec_t part{&nothing, 1};
    ddsi_conn_write(domain.xmit_conns[0], thread.arg.u.single.loc, 1, &part, 0);
  }
}

}  // namespace qosbridge::cyclone

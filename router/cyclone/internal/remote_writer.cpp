#include "router/cyclone/internal/remote_writer.h"

#include <limits>

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {
namespace {

/// A reader acknowledges only in answer to a heartbeat, and ignores those that seem older than the last.
void ignore_heartbeats(ddsi_pwr_rd_match& match) {
  constexpr int64_t far_future = std::numeric_limits<int64_t>::max() / 2;
  // Counts are compared modulo 2^32, so "far ahead" is relative to the last.
  if (std::exchange(match.t_heartbeat_accepted.v, far_future) != far_future) match.prev_heartbeat += 1U << 30U;
}

void acknowledge_again(ddsi_pwr_rd_match& match) {
  // After a long silence any count is accepted.
  match.t_heartbeat_accepted.v = 0;
  match.ack_requested = 1;
  match.heartbeat_since_ack = 1;
  if (match.acknack_xevent != nullptr) resched_xevent_if_earlier(match.acknack_xevent, ddsrt_time_monotonic());
}

}  // namespace

template <class Result, class Use>
Result RemoteWriter::with_proxy(Result absent, Use use) const {
  const Awake awake(domain_);
  const ddsi_guid_t guid = internal_guid(guid_);
  ddsi_proxy_writer* proxy = entidx_lookup_proxy_writer_guid(domain_->entity_index, &guid);
  return proxy == nullptr ? absent : use(*proxy);
}

void RemoteWriter::hold_back(bool held) {
  const std::lock_guard lock(mutex_);
  holders_ += held ? 1 : -1;
  with_proxy(false, [&](ddsi_proxy_writer& proxy) {
    const Locked locked(proxy.e);
    for_each_match<ddsi_pwr_rd_match>(ddsi_pwr_readers_treedef, proxy.readers,
                                      holders_ > 0 ? ignore_heartbeats : acknowledge_again);
    return true;
  });
}

uint64_t RemoteWriter::newest_sequence() const {
  // Without the lock, which the calling receive thread may hold already.
  return with_proxy(uint64_t{0},
                    [](ddsi_proxy_writer& proxy) { return __atomic_load_n(&proxy.last_seq, __ATOMIC_RELAXED); });
}

Duration RemoteWriter::since_assertion() const {
  return with_proxy(infinite, [](ddsi_proxy_writer& proxy) {
    const dds_liveliness_kind_t kind = proxy.c.xqos->liveliness.kind;
    if (kind == DDS_LIVELINESS_AUTOMATIC) return infinite;
    const auto* renewed = kind == DDS_LIVELINESS_MANUAL_BY_TOPIC
                              ? proxy.lease
                              : static_cast<const lease*>(ddsrt_atomic_ldvoidp(&proxy.c.proxypp->minl_man));
    return since_renewal(renewed);
  });
}

bool RemoteWriter::has_lost_liveliness() const {
  return with_proxy(false, [](ddsi_proxy_writer& proxy) {
    const Locked locked(proxy.e);
    return proxy.alive == 0;
  });
}

Duration silence_of_participant(ddsi_domaingv* domain, const Guid& participant) {
  const Awake awake(domain);
  const ddsi_guid_t guid = internal_guid(participant);
  const ddsi_proxy_participant* proxy = entidx_lookup_proxy_participant_guid(domain->entity_index, &guid);
  return proxy == nullptr ? infinite
                          : since_renewal(static_cast<const lease*>(ddsrt_atomic_ldvoidp(&proxy->minl_auto)));
}

}  // namespace qosbridge::cyclone

// The one door to Cyclone's internal headers. They are installed but promise nothing, so the version is pinned.
#pragma once

#include <dds/dds.h>
#include <dds/version.h>

static_assert(DDS_VERSION_MAJOR == 0 && DDS_VERSION_MINOR == 10,
              "qosbridge uses internals of Cyclone DDS 0.10. To move on, port the files that include this one.");

// q_sockwaitset.h is not valid C++. All that the other headers need of it is the name of a pointer type.
#define Q_SOCKWAITSET_H
using os_sockWaitset = struct OpaqueSocketWaitset*;
// ddsi_shm_transport.h needs iceoryx's headers, and the others need nothing of it.
#define DDS_SHM__TRANSPORT_H  // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

// The others need this one first.
#include <dds/ddsi/ddsi_entity.h>

#include <dds/ddsc/dds_rhc.h>
#include <dds/ddsi/ddsi_builtin_topic_if.h>
#include <dds/ddsi/ddsi_domaingv.h>
#include <dds/ddsi/ddsi_endpoint.h>
#include <dds/ddsi/ddsi_entity_index.h>
#include <dds/ddsi/ddsi_entity_match.h>
#include <dds/ddsi/ddsi_participant.h>
#include <dds/ddsi/ddsi_proxy_endpoint.h>
#include <dds/ddsi/ddsi_proxy_participant.h>
#include <dds/ddsi/ddsi_security_omg.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <dds/ddsi/ddsi_tkmap.h>
#include <dds/ddsi/ddsi_tran.h>
#include <dds/ddsi/ddsi_typelookup.h>
#include <dds/ddsi/ddsi_xt_impl.h>
#include <dds/ddsi/q_addrset.h>
#include <dds/ddsi/q_bswap.h>
#include <dds/ddsi/q_gc.h>
#include <dds/ddsi/q_misc.h>
#include <dds/ddsi/q_radmin.h>
#include <dds/ddsi/q_receive.h>
#include <dds/ddsi/q_thread.h>
#include <dds/ddsi/q_whc.h>
#include <dds/ddsi/q_xevent.h>

#include <cstring>
#include <span>
#include <utility>

#include "routes/endpoint.h"

namespace qosbridge::cyclone {

/// While a thread is awake in a domain, Cyclone frees nothing there that the thread has looked up.
/// A thread can be awake in one domain at a time, so a Cyclone callback must never call into another.
class Awake {
 public:
  explicit Awake(const ddsi_domaingv* domain) : thread_(lookup_thread_state()) { thread_state_awake(thread_, domain); }
  Awake(const Awake&) = delete;
  Awake& operator=(const Awake&) = delete;
  ~Awake() { thread_state_asleep(thread_); }

 private:
  thread_state* thread_;
};

/// Cyclone's own threads are ALIVE, and name their one domain only once. Its receiving code asserts that of the calling
/// thread, and its writing code that no such thread enters another domain. This makes a thread pass for the other kind.
class Disguised {
 public:
  explicit Disguised(thread_state_kind as)
      : thread_(*lookup_thread_state()), state_(std::exchange(thread_.state, as)) {}
  Disguised(const Disguised&) = delete;
  Disguised& operator=(const Disguised&) = delete;
  ~Disguised() {
    ddsrt_atomic_stvoidp(&thread_.gv, domain_);
    thread_.state = state_;
  }

 private:
  thread_state& thread_;
  const thread_state_kind state_;
  void* const domain_ = ddsrt_atomic_ldvoidp(&thread_.gv);
};

class Locked {
 public:
  explicit Locked(ddsrt_mutex_t& mutex) : mutex_(mutex) { ddsrt_mutex_lock(&mutex_); }
  explicit Locked(ddsi_entity_common& entity) : Locked(entity.lock) {}
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;
  ~Locked() { ddsrt_mutex_unlock(&mutex_); }

 private:
  ddsrt_mutex_t& mutex_;
};

template <class Match, class Visit>
void for_each_match(const ddsrt_avl_treedef_t& definition, const ddsrt_avl_tree_t& tree, Visit visit) {
  ddsrt_avl_iter_t iterator;
  for (void* match = ddsrt_avl_iter_first(&definition, &tree, &iterator); match != nullptr;
       match = ddsrt_avl_iter_next(&iterator)) {
    visit(*static_cast<Match*>(match));
  }
}

/// `visit` must not change the set.
template <class Visit>
void for_each_address(addrset* addresses, Visit visit) {
  addrset_forall(
      addresses, [](const ddsi_xlocator_t* address, void* visitor) { (*static_cast<Visit*>(visitor))(*address); },
      &visit);
}

/// Cyclone's state for a domain that exists. The public interface has no way to it, and none at all before the domain
/// has a participant. Throws DdsError.
ddsi_domaingv* internals_of(dds_domainid_t domain);

/// Cyclone waits by the wall clock, so setting that back stops heartbeats, discovery and leases for as long.
void restart_timed_waits(ddsi_domaingv& domain);

inline ddsi_domaingv* domain_of(const ddsi_sertype* type) {
  return static_cast<ddsi_domaingv*>(ddsrt_atomic_ldvoidp(&type->gv));
}

/// The property by which the router's participants say that they are Stack::qosbridge.
inline constexpr const char* own_types_property = "qosbridge.reads_types";
Stack stack_of(const ddsi_proxy_participant& participant);
bool shares_types(const ddsi_proxy_participant& participant);

/// For a reader's cache that keeps nothing. Its `store` is still to be set, and must neither wait nor refuse: either
/// would stall every topic of the domain.
dds_rhc_ops operations_of_empty_cache();

/// Copies a received payload, which is `to.size()` bytes long.
void copy_fragments(const nn_rdata* fragments, std::span<std::byte> to);

/// Infinite for no lease.
inline Duration since_renewal(const lease* renewed) {
  if (renewed == nullptr) return infinite;
  return Duration(ddsrt_time_elapsed().v - (static_cast<int64_t>(ddsrt_atomic_ld64(&renewed->tend)) - renewed->tdur));
}

/// Cyclone's internals keep GUIDs in host byte order.
inline ddsi_guid_t internal_guid(const Guid& guid) {
  ddsi_guid_t wire;
  std::memcpy(&wire, guid.bytes.data(), sizeof wire);
  return nn_ntoh_guid(wire);
}

inline Guid external_guid(const ddsi_guid_t& guid) {
  const ddsi_guid_t wire = nn_hton_guid(guid);
  Guid result;
  std::memcpy(result.bytes.data(), &wire, sizeof wire);
  return result;
}

/// Null if the GUID is of another kind, on which Cyclone's typed look-ups assert. The thread must be awake.
template <class Proxy>
Proxy* find_proxy(const ddsi_domaingv& domain, const ddsi_guid_t& guid) {
  constexpr auto kind = std::is_same_v<Proxy, ddsi_proxy_writer> ? DDSI_EK_PROXY_WRITER : DDSI_EK_PROXY_READER;
  void* entity = entidx_lookup_guid_untyped(domain.entity_index, &guid);
  return entity != nullptr && static_cast<ddsi_entity_common*>(entity)->kind == kind ? static_cast<Proxy*>(entity)
                                                                                     : nullptr;
}

/// One of the router's own. It is valid for as long as its entity is.
inline ddsi_writer* internal_writer(const ddsi_domaingv& domain, const Guid& writer) {
  const Awake awake(&domain);
  const ddsi_guid_t guid = internal_guid(writer);
  return entidx_lookup_writer_guid(domain.entity_index, &guid);
}

}  // namespace qosbridge::cyclone

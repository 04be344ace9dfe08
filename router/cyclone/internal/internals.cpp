#include "router/cyclone/internal/internals.h"

#include <algorithm>

#include "router/control/domain.h"

namespace qosbridge::cyclone {

ddsi_domaingv* internals_of(dds_domainid_t domain) {
  // Each domain has a collector thread, whose state names it.
  const Locked locked(thread_states.lock);
  for (const auto* list = static_cast<thread_states_list*>(ddsrt_atomic_ldvoidp(&thread_states.thread_states_head));
       list != nullptr; list = list->next) {
    for (const thread_state& thread : list->thrst) {
      // The name comes first, since a disguised thread changes its state without this lock.
      if (std::string_view(thread.name) != "gc" || thread.state == THREAD_STATE_ZERO) continue;
      auto* found = static_cast<ddsi_domaingv*>(ddsrt_atomic_ldvoidp(&thread.gv));
      if (found->config.domainId == domain) return found;
    }
  }
  throw DdsError("this build of Cyclone DDS is not the one that the router was built for");
}

void restart_timed_waits(ddsi_domaingv& domain) {
  // Each of the two threads that wait is given work that does nothing.
  qxev_nt_callback(
      domain.xevents, [](void*) {}, nullptr);
  gcreq_enqueue(gcreq_new(domain.gcreq_queue, gcreq_free));
}

Stack stack_of(const ddsi_proxy_participant& participant) {
  if (vendor_is_rti(participant.vendor)) return Stack::connext;
  if (!vendor_is_eclipse(participant.vendor))
    return vendor_is_eprosima(participant.vendor) ? Stack::fast_dds : Stack::other;
  // Of all that it has announced, only the user data ever changes.
  const ddsi_plist_t& announced = *participant.plist;
  if (dds_qget_prop(&announced.qos, own_types_property, nullptr)) return Stack::qosbridge;
  // HOST/VERSION/SYSTEM/SYSTEM. The development of version 11 was numbered 0.11.
  const bool tells = (announced.present & PP_ADLINK_PARTICIPANT_VERSION_INFO) != 0;
  std::string_view version = tells ? announced.adlink_participant_version_info.internals : "";
  version.remove_prefix(std::min(version.find('/'), version.size()));
  const bool is_new = version.starts_with("/0.11.") || (version.size() > 1 && version[1] > '0' && version[1] <= '9');
  return is_new ? Stack::new_cyclone : Stack::old_cyclone;
}

bool shares_types(const ddsi_proxy_participant& participant) {
  return (participant.bes & NN_BUILTIN_ENDPOINT_TL_SVC_REQUEST_DATA_READER) != 0;
}

dds_rhc_ops operations_of_empty_cache() {
  dds_rhc_ops ops{};
  ops.rhc_ops.unregister_wr = [](ddsi_rhc*, const ddsi_writer_info*) {};
  ops.rhc_ops.relinquish_ownership = [](ddsi_rhc*, uint64_t) {};
  ops.rhc_ops.set_qos = [](ddsi_rhc*, const dds_qos*) {};
  ops.rhc_ops.free = [](ddsi_rhc*) {};
  ops.associate = [](dds_rhc*, dds_reader*, const ddsi_sertype*, ddsi_tkmap*) { return DDS_RETCODE_OK; };
  return ops;
}

void copy_fragments(const nn_rdata* fragments, std::span<std::byte> to) {
  // Fragments are in order, but may overlap.
  size_t filled = 0;
  for (const nn_rdata* fragment = fragments; fragment != nullptr; fragment = fragment->nextfrag) {
    const size_t end = std::min<size_t>(fragment->maxp1, to.size());
    if (end <= filled) continue;
    const unsigned char* bytes = NN_RMSG_PAYLOADOFF(fragment->rmsg, NN_RDATA_PAYLOAD_OFF(fragment));
    std::memcpy(to.data() + filled, bytes + (filled - fragment->min), end - filled);
    filled = end;
  }
}

}  // namespace qosbridge::cyclone

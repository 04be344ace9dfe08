#include "router/cyclone/internal/qos_changes.h"

#include <fmt/format.h>

#include <future>

#include "router/cyclone/internal/input.h"
#include "router/cyclone/internal/qos_conversion.h"
#include "router/log.h"
#include "routes/plan/matching.h"

namespace qosbridge::cyclone {
namespace {

constexpr uint64_t hidden_policies = QP_PARTITION | QP_DEADLINE | QP_LATENCY_BUDGET;

/// Null if the announcement is not valid, or changes none of them.
QosPtr changed_policies(const ddsi_generic_proxy_endpoint& proxy, const ParameterList& announcement) {
  constexpr size_t header_size = 4;
  const std::string payload = announcement.payload();
  const ddsi_plist_src_t source{{RTPS_MAJOR, RTPS_MINOR},
                                proxy.c.vendor,
                                static_cast<int>(announcement.is_big_endian() ? PL_CDR_BE : PL_CDR_LE),
                                reinterpret_cast<const unsigned char*>(payload.data()) + header_size,
                                payload.size() - header_size,
                                false};
  ddsi_plist_t parsed;
  if (ddsi_plist_init_frommsg(&parsed, nullptr, 0, hidden_policies, &source, proxy.e.gv) != 0)
    return {nullptr, dds_delete_qos};
  QosPtr next = make_qos();
  ddsi_xqos_mergein_missing(next.get(), &parsed.qos, hidden_policies);
  ddsi_xqos_mergein_missing(next.get(), &ddsi_default_qos_reader, hidden_policies);
  ddsi_plist_fini(&parsed);
  // Only this thread changes them.
  if (ddsi_xqos_delta(proxy.c.xqos, next.get(), hidden_policies) == 0) next.reset();
  return next;
}

EndpointSpec spec_of(const dds_qos_t& qos) {
  EndpointSpec spec{"", "", false, {""}, {}};
  from_cyclone(qos, spec);
  return spec;
}

bool loses_a_mirror(ddsi_proxy_reader& reader, const dds_qos_t& changed) {
  const QosPtr whole = make_qos();
  ddsi_xqos_mergein_missing(whole.get(), &changed, hidden_policies);
  ddsi_xqos_mergein_missing(whole.get(), reader.c.xqos, ~uint64_t{0});
  const EndpointSpec wanted = spec_of(*whole);
  std::vector<ddsi_guid_t> mirrors;
  {
    const Locked locked(reader.e);
    for_each_match<ddsi_prd_wr_match>(ddsi_prd_writers_treedef, reader.writers,
                                      [&](const auto& match) { mirrors.push_back(match.wr_guid); });
  }
  return std::ranges::any_of(mirrors, [&](const ddsi_guid_t& guid) {
    ddsi_writer* mirror = entidx_lookup_writer_guid(reader.e.gv->entity_index, &guid);
    if (mirror == nullptr) return false;
    const Locked locked(mirror->e.qos_lock);
    return !mismatches(spec_of(*mirror->xqos), wanted).empty();
  });
}

/// Cyclone has no other way to end a match. It then makes the reader anew from the announcement.
void forget_reader(ddsi_domaingv& domain, ddsi_guid_t reader) {
  ddsi_delete_proxy_reader(&domain, &reader, ddsrt_time_wallclock(), 0);
  // Its collector ends the matches later, by GUID, and would end the new reader's. It works in order, and only once
  // every thread has been asleep.
  thread_state_asleep(lookup_thread_state());
  gcreq* marker = gcreq_new(domain.gcreq_queue, [](gcreq* request) {
    const std::unique_ptr<std::promise<void>> reached(static_cast<std::promise<void>*>(request->arg));
    reached->set_value();
    gcreq_free(request);
  });
  auto* reached = new std::promise<void>;
  const std::future<void> done = reached->get_future();
  marker->arg = reached;
  gcreq_enqueue(marker);
  done.wait_for(std::chrono::seconds(2));
  thread_state_awake(lookup_thread_state(), &domain);
}

void change_in_place(ddsi_generic_proxy_endpoint& proxy, const dds_qos_t& changed) {
  {
    const Locked locked(proxy.e);
    {
      const Locked of_policies(proxy.e.qos_lock);
      ddsi_xqos_fini_mask(proxy.c.xqos, hidden_policies);
      ddsi_xqos_mergein_missing(proxy.c.xqos, &changed, hidden_policies);
    }
    builtintopic_write_endpoint(proxy.e.gv->builtin_topic_interface, &proxy.e, ddsrt_time_wallclock(), true);
  }
  ddsi_update_proxy_endpoint_matching(proxy.e.gv, &proxy);
}

}  // namespace

void follow_qos_change(ddsi_domaingv& domain, const ParameterList& announcement) {
  const std::string* named = announcement.find(PID_ENDPOINT_GUID);
  Guid endpoint;
  if (named == nullptr || named->size() != endpoint.bytes.size()) return;
  std::ranges::copy(*named, endpoint.bytes.begin());
  const ddsi_guid_t guid = internal_guid(endpoint);
  if ((guid.entityid.u & NN_ENTITYID_SOURCE_MASK) != NN_ENTITYID_SOURCE_USER) return;
  auto* writer = find_proxy<ddsi_proxy_writer>(domain, guid);
  auto* reader = find_proxy<ddsi_proxy_reader>(domain, guid);
  auto* proxy = writer != nullptr ? reinterpret_cast<ddsi_generic_proxy_endpoint*>(writer)
                                  : reinterpret_cast<ddsi_generic_proxy_endpoint*>(reader);
  if (proxy == nullptr) return;
  const QosPtr changed = changed_policies(*proxy, announcement);
  if (!changed) return;
  if (proxy->c.proxypp->sec_attr != nullptr) {
    // Cyclone checks permissions, and exchanges keys, only for a new match.
    return log::warning(fmt::format(
        "{} of topic {} has changed its partitions, deadline or latency budget, which the router cannot follow under "
        "DDS Security; create the endpoint anew",
        format_guid(endpoint), in_quotes(proxy->c.xqos->topic_name)));
  }
  if (reader != nullptr && loses_a_mirror(*reader, *changed)) return forget_reader(domain, guid);
  if (writer != nullptr) hold_until_planned(*writer);
  change_in_place(*proxy, *changed);
}

}  // namespace qosbridge::cyclone

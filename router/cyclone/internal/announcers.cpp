#include "router/cyclone/internal/announcers.h"

namespace qosbridge::cyclone {
namespace {

constexpr std::array<unsigned, 4> announcers{
    NN_ENTITYID_SEDP_BUILTIN_PUBLICATIONS_WRITER, NN_ENTITYID_SEDP_BUILTIN_SUBSCRIPTIONS_WRITER,
    NN_ENTITYID_SEDP_BUILTIN_PUBLICATIONS_SECURE_WRITER, NN_ENTITYID_SEDP_BUILTIN_SUBSCRIPTIONS_SECURE_WRITER};

const whc_ops& mended(const whc_ops& own) {
  // Cyclone has one table for all its caches.
  static const whc_insert_t real_insert = own.insert;
  static const whc_ops table = [&] {
    whc_ops ops = own;
    // The cache takes a reference to a key with its first sample, and forgets that at the unregister.
    ops.insert = [](whc* cache, seqno_t acknowledged, seqno_t sequence, ddsrt_mtime_t expiry, ddsi_plist* list,
                    ddsi_serdata* serdata, ddsi_tkmap_instance* key) {
      whc_borrowed_sample last{};
      const bool ends_key =
          (serdata->statusinfo & NN_STATUSINFO_UNREGISTER) != 0 && whc_borrow_sample_key(cache, serdata, &last);
      if (ends_key) whc_return_sample(cache, &last, false);
      const int result = real_insert(cache, acknowledged, sequence, expiry, list, serdata, key);
      if (ends_key) ddsi_tkmap_instance_unref(domain_of(serdata->type)->m_tkmap, key);
      return result;
    };
    return ops;
  }();
  return table;
}

}  // namespace

ddsi_writer& announcer_of(const ddsi_writer& writer, Role role) {
  const bool is_protected = writer.sec_attr != nullptr && writer.sec_attr->attr.is_discovery_protected != 0;
  return *ddsi_get_builtin_writer(writer.c.pp, announcers.at(static_cast<size_t>(role) + (is_protected ? 2 : 0)));
}

void stop_announcers_leaking(const ddsi_domaingv* domain, const Guid& participant) {
  const Awake awake(domain);
  ddsi_guid_t guid = internal_guid(participant);
  for (const unsigned id : announcers) {
    guid.entityid.u = id;
    if (ddsi_writer* writer = entidx_lookup_writer_guid(domain->entity_index, &guid)) {
      const Locked locked(writer->e);
      writer->whc->ops = &mended(*writer->whc->ops);
    }
  }
}

}  // namespace qosbridge::cyclone

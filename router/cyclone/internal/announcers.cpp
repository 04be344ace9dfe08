#include "router/cyclone/internal/announcers.h"

#include "router/cyclone/internal/writer_cache.h"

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

/// That of the writer's participant, for its writers or for its readers. The thread must be awake.
ddsi_writer& announcer_of(const ddsi_writer& writer, Role role) {
  const bool is_protected = writer.sec_attr != nullptr && writer.sec_attr->attr.is_discovery_protected != 0;
  return *ddsi_get_builtin_writer(writer.c.pp, announcers.at(static_cast<size_t>(role) + (is_protected ? 2 : 0)));
}

}  // namespace

void Announcements::note(const ddsi_writer& writer) {
  for (const Role role : {Role::writer, Role::reader}) {
    ddsi_writer& announcer = announcer_of(writer, role);
    const Locked locked(announcer.e);
    sequences_.at(static_cast<size_t>(role)) = announcer.seq;
  }
}

bool Announcements::have_reached(const ddsi_writer& writer, const std::vector<ddsi_guid_prefix_t>& participants,
                                 Role role) const {
  if (participants.empty()) return true;
  const Awake awake(writer.e.gv);
  ddsi_writer& announcer = announcer_of(writer, role);
  const Locked locked(announcer.e);
  bool informed = true;
  for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, announcer.readers, [&](const auto& match) {
    const auto is_its = [&](const auto& prefix) { return std::ranges::equal(prefix.u, match.prd_guid.prefix.u); };
    if (match.has_replied_to_hb == 0 || match.seq < sequences_.at(static_cast<size_t>(role)))
      informed = informed && std::ranges::none_of(participants, is_its);
  });
  if (!informed) request_acknowledgements(announcer);
  return informed;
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

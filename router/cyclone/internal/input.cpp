#include "router/cyclone/internal/input.h"

#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/internals.h"
#include "router/cyclone/internal/qos_conversion.h"

namespace qosbridge::cyclone {
namespace {

/// Cyclone's own cache would merge state changes and lose which writer sent what. These calls run on its threads.
class Input final : public InputReader, dds_rhc {
 public:
  Input(ddsi_domaingv* domain, ParentEntities parents, const EndpointSpec& spec, std::shared_ptr<Demultiplexer> demux,
        Demultiplexer::Reader identity)
      : dds_rhc{{&operations()}},
        domain_(domain),
        parents_(std::move(parents)),
        demux_(std::move(demux)),
        identity_(identity),
        topic_(make_blob_topic(parents_.participant->get(), spec)) {
    const QosPtr qos = to_cyclone(spec.qos, spec.partitions, Role::reader);
    reader_ = Entity(dds_create_reader_rhc(parents_.group->get(), topic_.entity.get(), qos.get(), nullptr, this),
                     "the reader");
    if (spec.qos.topic_data.empty()) return;
    // A reader is made with its topic's topic data, which all endpoints of the topic share. This sets its own.
    const Awake awake(domain);
    const ddsi_guid_t guid = internal_guid(reader_.guid());
    ddsi_update_reader_qos(entidx_lookup_reader_guid(domain->entity_index, &guid), qos.get());
  }

  static void on_heartbeat(const ddsi_reader& reader, const Guid& writer, uint64_t first_available) {
    if (reader.rhc->ops != &operations().rhc_ops) return;
    Input& self = of(reader.rhc);
    if (self.identity_.durable) self.demux_->writer_offers_from(writer, first_available);
  }

  static void on_qos_change(const ddsi_reader& reader, const Guid& writer) {
    if (reader.rhc->ops == &operations().rhc_ops) of(reader.rhc).demux_->suspend(writer);
  }

 private:
  static Input& of(ddsi_rhc* cache) { return *static_cast<Input*>(reinterpret_cast<dds_rhc*>(cache)); }

  /// Cyclone calls this both when a writer loses its liveliness and when it leaves, after its last sample.
  void on_unregister(const ddsi_guid_t& writer) {
    if (entidx_lookup_proxy_writer_guid(domain_->entity_index, &writer) == nullptr) {
      demux_->writer_left(identity_, external_guid(writer));
    } else {
      demux_->writer_lost(identity_, external_guid(writer), steady_now());
    }
  }

  static const dds_rhc_ops& operations() {
    static const dds_rhc_ops table = [] {
      dds_rhc_ops ops = operations_of_empty_cache();
      ops.rhc_ops.store = [](ddsi_rhc* cache, const ddsi_writer_info* writer, ddsi_serdata* serdata,
                             ddsi_tkmap_instance*) {
        Input& self = of(cache);
        self.demux_->deliver(self.identity_, external_guid(writer->guid), received_sample(serdata));
        return true;
      };
      ops.rhc_ops.unregister_wr = [](ddsi_rhc* cache, const ddsi_writer_info* writer) {
        of(cache).on_unregister(writer->guid);
      };
      return ops;
    }();
    return table;
  }

  ddsi_domaingv* domain_;
  ParentEntities parents_;
  std::shared_ptr<Demultiplexer> demux_;
  Demultiplexer::Reader identity_;
  BlobTopic topic_;
  Entity reader_;
};

template <class Visit>
void for_each_reader(ddsi_proxy_writer& writer, Visit visit) {
  const Locked locked(writer.e);
  for_each_match<ddsi_pwr_rd_match>(ddsi_pwr_readers_treedef, writer.readers, [&](const auto& match) {
    if (const ddsi_reader* reader = entidx_lookup_reader_guid(writer.e.gv->entity_index, &match.rd_guid))
      visit(*reader);
  });
}

}  // namespace

std::unique_ptr<InputReader> make_input(ddsi_domaingv* domain, ParentEntities parents, const EndpointSpec& spec,
                                        std::shared_ptr<Demultiplexer> demux, Demultiplexer::Reader identity) {
  return std::make_unique<Input>(domain, std::move(parents), spec, std::move(demux), identity);
}

void report_first_available(ddsi_proxy_writer& writer, uint64_t sequence) {
  if (writer.c.xqos->durability.kind == DDS_DURABILITY_VOLATILE) return;
  for_each_reader(
      writer, [&](const ddsi_reader& reader) { Input::on_heartbeat(reader, external_guid(writer.e.guid), sequence); });
}

void hold_until_planned(ddsi_proxy_writer& writer) {
  for_each_reader(writer,
                  [&](const ddsi_reader& reader) { Input::on_qos_change(reader, external_guid(writer.e.guid)); });
}

}  // namespace qosbridge::cyclone

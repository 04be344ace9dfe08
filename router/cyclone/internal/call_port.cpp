#include "router/cyclone/internal/call_port.h"

#include "router/cyclone/internal/announcers.h"
#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/qos_conversion.h"
#include "router/cyclone/internal/transport.h"
#include "router/cyclone/internal/writer_cache.h"
#include "router/cyclone/matched_readers.h"

namespace qosbridge::cyclone {
namespace {

/// A volatile reader that misses nothing which was written after its writer had matched it.
///
/// Cyclone's volatile readers start after the first heartbeat of another vendor's writer, and so would never ask for a
/// first request that was lost. So this one is made as a transient-local reader, which asks for all, and turns volatile
/// before it is matched or announced. Its writers then tell it what is not for it.
class CallReader final : dds_rhc {
 public:
  CallReader(ParentEntities parents, EndpointSpec spec, CallPort::Deliver deliver)
      : dds_rhc{{&operations()}},
        parents_(std::move(parents)),
        spec_(std::move(spec)),
        deliver_(std::move(deliver)),
        topic_(make_call_topic(parents_.participant->get(), spec_)) {
    const QosPtr qos = to_cyclone(spec_.qos, spec_.partitions, Role::reader);
    dds_qset_durability(qos.get(), DDS_DURABILITY_TRANSIENT_LOCAL);
    reader_ = Entity(dds_create_reader_rhc(parents_.group->get(), topic_.entity.get(), qos.get(), nullptr, this),
                     "the reader");
  }

  [[nodiscard]] Guid guid() const { return reader_.guid(); }

  /// The thread must be awake.
  void announce(const ddsi_domaingv& domain, const std::string& group_data) {
    if (std::exchange(spec_.qos.group_data, group_data) == group_data) return;
    const ddsi_guid_t own = internal_guid(guid());
    ddsi_update_reader_qos(entidx_lookup_reader_guid(domain.entity_index, &own),
                           to_cyclone(spec_.qos, spec_.partitions, Role::reader).get());
  }

 private:
  static const dds_rhc_ops& operations() {
    static const dds_rhc_ops table = [] {
      dds_rhc_ops ops = operations_of_empty_cache();
      ops.rhc_ops.store = [](ddsi_rhc* cache, const ddsi_writer_info* writer, ddsi_serdata* serdata,
                             ddsi_tkmap_instance*) {
        if (const SampleRef& sample = received_sample(serdata); sample->has_data())
          static_cast<CallReader*>(reinterpret_cast<dds_rhc*>(cache))->deliver_(external_guid(writer->guid), sample);
        return true;
      };
      // Cyclone passes the reader's own policies, just after it has noted their durability.
      ops.rhc_ops.set_qos = [](ddsi_rhc*, const dds_qos* own) {
        const_cast<dds_qos*>(own)->durability.kind = DDS_DURABILITY_VOLATILE;
      };
      return ops;
    }();
    return table;
  }

  const ParentEntities parents_;
  EndpointSpec spec_;
  const CallPort::Deliver deliver_;
  const BlobTopic topic_;
  Entity reader_;
};

HistoryLimits limits_of(const FlowPlan& written) {
  HistoryLimits limits = history_limits(written);
  limits.late_joiner_depth = limits.followed_depth = 0;
  // A client that was killed must hold up no other, and a reply is not replaced by a newer one.
  limits.slow_reader_depth = std::numeric_limits<int32_t>::max();
  limits.max_lag = infinite;
  return limits;
}

class CycloneCallPort final : public CallPort {
 public:
  CycloneCallPort(const MirrorContext& context, Participants& participants, const Spec& spec, Series& series,
                  Deliver deliver, Wake wake)
      : domain_(*context.domain),
        peers_(context.peers),
        transport_(context.transport),
        wake_(std::move(wake)),
        spec_(spec.written.mirror),
        has_dscp_(spec.written.leg->to.dscp != 0),
        matched_(series, wake_),
        parents_(participants.for_call(spec_, Role::writer)),
        topic_(make_call_topic(parents_.participant->get(), spec_)) {
    spec_.qos.autodispose = false;
    // That would move sending to a thread of Cyclone's, and every reader takes none.
    spec_.qos.latency_budget = {};
    // Everything that can be refused comes before the writer, since others must not see that alone.
    ParentEntities of_reader = participants.for_call(spec.reader, Role::reader);
    writer_ = Entity(
        dds_create_writer(parents_.group->get(), topic_.entity.get(),
                          to_cyclone(spec_.qos, spec_.partitions, Role::writer).get(), matched_.listener().get()),
        "the writer");
    guid_ = writer_.guid();
    internal_ = internal_writer(domain_, guid_);
    const auto tailor = [](const SampleRef& sample, const ddsi_proxy_reader& reader) {
      const bool is_others =
          sample->is_private && participant_of(sample->key) != participant_of(external_guid(reader.e.guid));
      return is_others ? SampleRef() : sample;
    };
    cache_ = WriterCache::install(internal_, std::make_unique<History>(limits_of(spec.written), series.counters), 0,
                                  {false, tailor, nullptr, wake_});
    reader_.emplace(std::move(of_reader), spec.reader, std::move(deliver));
    reader_guid_ = reader_->guid();
    if (has_dscp_) transport_.set_dscp(guid_, static_cast<uint8_t>(spec.written.leg->to.dscp));
    const Awake awake(&domain_);
    // A writer is made with its topic's topic data. This sets its own.
    if (!spec_.qos.topic_data.empty())
      ddsi_update_writer_qos(internal_, to_cyclone(spec_.qos, spec_.partitions, Role::writer).get());
    announcements_.note(*internal_);
  }
  CycloneCallPort(const CycloneCallPort&) = delete;
  CycloneCallPort& operator=(const CycloneCallPort&) = delete;
  ~CycloneCallPort() override {
    if (has_dscp_) transport_.set_dscp(guid_, 0);
    cache_->close();
  }

  [[nodiscard]] Guid reader() const override { return reader_guid_; }
  [[nodiscard]] Guid writer() const override { return guid_; }
  [[nodiscard]] uint64_t next_sequence() const override { return internal_->seq + 1; }

  size_t room() override {
    const size_t bytes = cache_->room();
    if (bytes > 0) return std::min(bytes, transport_.room(*internal_, wake_));
    if (std::exchange(has_written_, false)) cache_->ask_readers();
    return 0;
  }

  bool write(SampleRef sample, WallTime timestamp) override {
    cache_->prepare_write(false, sample->is_private);
    has_written_ = true;
    must_ask_ = must_ask_ || sample->is_private;
    return dds_forwardcdr(writer_.get(), wrap(topic_.type, {std::move(sample), {}, timestamp})) == DDS_RETCODE_OK;
  }

  void flush() override {
    dds_write_flush(writer_.get());
    if (std::exchange(must_ask_, false)) cache_->ask_readers();
  }

  std::vector<Guid> readers() override {
    std::vector<Guid> found;
    const Locked locked(internal_->e);
    for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, internal_->readers,
                                      [&](const auto& match) { found.push_back(external_guid(match.prd_guid)); });
    return found;
  }

  bool has_reader(const Guid& reader) override {
    const ddsi_guid_t guid = internal_guid(reader);
    const Locked locked(internal_->e);
    return ddsrt_avl_lookup(&ddsi_wr_readers_treedef, &internal_->readers, &guid) != nullptr;
  }

  bool is_known_to(const Guid& reader, const Guid& writer) override {
    const std::vector participant{internal_guid(reader).prefix};
    const bool knows_writer = announcements_.have_reached(*internal_, participant, Role::writer);
    return announcements_.have_reached(*internal_, participant, Role::reader) && knows_writer && has_greeted(writer);
  }

  bool are_routers_informed() override {
    std::vector<ddsi_guid_prefix_t> routers;
    for (const Guid& router : peers_.participants()) routers.push_back(internal_guid(router).prefix);
    return announcements_.have_reached(*internal_, routers, Role::writer);
  }

  bool is_acknowledged() override {
    return cache_->with_history([&](const History& history) {
      if (history.unacknowledged_bytes() > 0) request_acknowledgements(*internal_);
      return history.unacknowledged_bytes() == 0;
    });
  }

  void announce(const std::optional<std::string>& of_reader, const std::string& of_writer) override {
    const Awake awake(&domain_);
    if (of_reader) reader_->announce(domain_, *of_reader);
    if (std::exchange(spec_.qos.group_data, of_writer) == of_writer) return;
    ddsi_update_writer_qos(internal_, to_cyclone(spec_.qos, spec_.partitions, Role::writer).get());
    announcements_.note(*internal_);
  }

 private:
  /// Whether the writer has sent the port's reader a heartbeat. Cyclone acknowledges discovery before it has acted on
  /// it. Fast DDS has acted by then, and does not repeat a first heartbeat that is lost.
  bool has_greeted(const Guid& writer) {
    const Awake awake(&domain_);
    const ddsi_guid_t remote = internal_guid(writer);
    const ddsi_guid_t own = internal_guid(reader_guid_);
    ddsi_proxy_writer* proxy = entidx_lookup_proxy_writer_guid(domain_.entity_index, &remote);
    if (proxy == nullptr) return false;
    const Locked locked(proxy->e);
    const auto* match =
        static_cast<const ddsi_pwr_rd_match*>(ddsrt_avl_lookup(&ddsi_pwr_readers_treedef, &proxy->readers, &own));
    return match != nullptr && (match->acknack_xevent == nullptr || match->t_heartbeat_accepted.v != 0 ||
                                vendor_is_eprosima(proxy->c.vendor));
  }

  ddsi_domaingv& domain_;
  const PeerRouters& peers_;
  DomainTransport& transport_;
  const Wake wake_;
  EndpointSpec spec_;
  const bool has_dscp_;
  MatchedReaders matched_;
  const ParentEntities parents_;
  const BlobTopic topic_;
  Entity writer_;
  std::optional<CallReader> reader_;
  Guid guid_;
  Guid reader_guid_;
  ddsi_writer* internal_ = nullptr;
  WriterCache* cache_ = nullptr;
  Announcements announcements_;
  /// Since its readers were last asked for room.
  bool has_written_ = false;
  /// Something has been written that only a request will get.
  bool must_ask_ = false;
};

}  // namespace

std::unique_ptr<CallPort> make_call_port(const MirrorContext& context, Participants& participants,
                                         const CallPort::Spec& spec, Series& series, CallPort::Deliver deliver,
                                         Wake wake) {
  return std::make_unique<CycloneCallPort>(context, participants, spec, series, std::move(deliver), std::move(wake));
}

}  // namespace qosbridge::cyclone

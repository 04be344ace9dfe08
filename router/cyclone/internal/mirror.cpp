#include "router/cyclone/internal/mirror.h"

#include <set>

#include "router/cyclone/internal/announcers.h"
#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/qos_conversion.h"
#include "router/cyclone/internal/transport.h"
#include "router/cyclone/internal/writer_cache.h"
#include "router/cyclone/matched_readers.h"
#include "router/resources.h"
#include "routes/payload/keys.h"

namespace qosbridge::cyclone {
namespace {

using namespace std::chrono_literals;

/// Nothing for a reader that goes by the key hash.
std::optional<KeyForm> key_form_of(const ddsi_proxy_reader& reader) {
  switch (stack_of(*reader.c.proxypp)) {
    case Stack::new_cyclone: return KeyForm::standard;
    case Stack::old_cyclone:
    case Stack::qosbridge: return KeyForm::flat;
    default: return std::nullopt;
  }
}

class CycloneMirror final : public Mirror {
 public:
  CycloneMirror(const MirrorContext& context, ParentEntities parents, const FlowPlan& plan, Series& series, Wake wake,
                InitialHistory initial)
      : domain_(context.domain),
        parents_(std::move(parents)),
        peers_(context.peers),
        type_matching_(context.type_matching),
        transport_(context.transport),
        dscp_(static_cast<uint8_t>(plan.leg->to.dscp)),
        type_(plan.announced_type() != nullptr ? plan.type : nullptr),
        keys_(plan.keys),
        filler_(context.filler),
        spec_(plan.mirror),
        limits_(history_limits(plan)),
        on_request_(plan.is_kept() && plan.is_in_place()),
        history_listener_(initial.listener),
        first_available_(initial.first_available),
        series_(series),
        wake_(std::move(wake)),
        topic_(make_blob_topic(parents_.participant->get(), spec_, type_.get())) {
    auto& history = initial.history;
    const auto unsent =
        std::ranges::find_if(history, [&](const Outgoing& one) { return one.sample->arrival > initial.sent_until; });
    const std::vector<Outgoing> news(unsent, history.end());
    history.erase(unsent, history.end());
    open(history);
    for (const auto& outgoing : news) send(outgoing);
    if (!news.empty()) flush();
  }
  CycloneMirror(const CycloneMirror&) = delete;
  CycloneMirror& operator=(const CycloneMirror&) = delete;
  ~CycloneMirror() override { close(); }

  size_t room() override {
    if (!writer_) return std::numeric_limits<size_t>::max();
    const size_t bytes = cache_->room();
    if (bytes == 0 && std::exchange(wrote_since_request_, false)) {
      flush();
      cache_->ask_readers();
    }
    return bytes == 0 ? 0 : std::min(bytes, transport_.room(*internal_, wake_));
  }

  bool write(Outgoing outgoing) override {
    if (!writer_ && !reopen()) return false;
    return send(std::move(outgoing));
  }

  void flush() override {
    if (!writer_) return;
    dds_write_flush(writer_.get());
    if (std::exchange(awaits_requests_, false) || on_request_) cache_->ask_readers();
  }

  Readers poll_readers() override {
    Readers readers;
    if (!writer_) return readers;
    std::vector<ddsi_guid_prefix_t> participants;
    readers.unacknowledged_bytes = cache_->with_history([&](const History& history) {
      for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, internal_->readers, [&](const auto& match) {
        participants.push_back(match.prd_guid.prefix);
        readers.any_best_effort = readers.any_best_effort || match.is_reliable == 0;
        // A new reader counts as having acknowledged everything, even while it is fetching the history.
        readers.served = readers.served && match.has_replied_to_hb != 0 && match.seq >= history.last();
      });
      if (!readers.served) request_acknowledgements(*internal_);
      return history.unacknowledged_bytes();
    });
    if (handover_mark_) {
      for (const Guid& router : peers_.participants()) participants.push_back(internal_guid(router).prefix);
    }
    readers.informed = announcements_.have_reached(*internal_, participants, Role::writer);
    return readers;
  }

  Kept kept_beside(const Sample& sample) override {
    if (!writer_) return {};
    return cache_->with_history([&](History& history) {
      history.expire(steady_now());
      return history.kept_beside(sample);
    });
  }

  TimePoint expire(TimePoint now) override {
    if (writer_ && next_expiry_ <= now) {
      // A look-up checks the time itself, so this only frees memory and can be lazy.
      next_expiry_ = std::max(cache_->with_history([&](History& history) { return history.expire(now); }), now + 250ms);
      wake_();
    }
    return writer_ ? next_expiry_ : never;
  }

  void announce(const Qos& qos) override {
    spec_.qos = qos;
    if (!writer_) return;
    // This one call covers the policies that the public interface spreads over writer, publisher and topic.
    const Awake awake(domain_);
    Qos whole = qos;
    record_lag(lag_, whole);
    if (handover_mark_) record_handover_mark(*handover_mark_, whole);
    ddsi_update_writer_qos(internal_, policies(std::move(whole)).get());
    announcements_.note(*internal_);
  }

  void assert_liveliness() override {
    if (!writer_) return;
    const bool by_participant = spec_.qos.liveliness == Liveliness::manual_by_participant;
    dds_assert_liveliness(by_participant ? parents_.participant->get() : writer_.get());
  }

  void withdraw() override {
    if (!writer_) return;
    withdrawn_history_ = history();
    close();
  }

  std::vector<Outgoing> history() override {
    return writer_ ? cache_->with_history([](const History& history) { return history.kept(); }) : withdrawn_history_;
  }

  void follow_source(uint64_t first_available) override {
    first_available_ = first_available;
    if (!writer_) return;
    const bool has_routers = !peers_.participants().empty();
    const uint64_t first = cache_->with_history([&](History& history) {
      history.follow_source(first_available);
      if (has_routers) cache_->wake_when_freed();
      return history.first();
    });
    // The next router follows this mirror's heartbeats, and Cyclone sends none once all is acknowledged.
    if (has_routers && std::exchange(told_first_, first) != first && spec_.qos.liveliness == Liveliness::automatic)
      dds_assert_liveliness(writer_.get());
  }

  std::optional<Guid> slowest_reader() override {
    if (!writer_) return std::nullopt;
    const Locked locked(internal_->e);
    const ddsi_wr_prd_match* slowest = nullptr;
    for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, internal_->readers, [&](const auto& match) {
      if (match.seq < (slowest != nullptr ? slowest->seq : internal_->seq)) slowest = &match;
    });
    return slowest != nullptr ? std::optional(external_guid(slowest->prd_guid)) : std::nullopt;
  }

  void announce_handover(const HandoverMark& handover_mark) override {
    if (peers_.participants().empty()) return;
    handover_mark_ = handover_mark;
    announce(Qos(spec_.qos));
  }

  void announce_lag(Duration lag) override {
    lag_ = lag;
    announce(Qos(spec_.qos));
  }

  TimePoint oldest_unacknowledged() override {
    if (!writer_) return never;
    return cache_->with_history([&](const History& history) {
      // Left to itself, Cyclone asks the readers of a steady stream only once half the window is used.
      if (history.unacknowledged_bytes() > 0) request_acknowledgements(*internal_);
      return history.oldest_unacknowledged();
    });
  }

 private:
  [[nodiscard]] QosPtr policies(Qos qos) const {
    if (qos.user_data.empty()) qos.user_data = filler_;
    return to_cyclone(qos, spec_.partitions, Role::writer);
  }

  void open(std::vector<Outgoing>& inherited) {
    // Cyclone starts a thread for the first writer that has a latency budget.
    const bool needs_thread = spec_.qos.latency_budget > 0ns && !domain_->sendq_running;
    if (const std::string lack = needs_thread ? shortage({.threads = 1}) : ""; !lack.empty()) throw DdsError(lack);
    // Built first, so that the writer is whole before any reader can ask it.
    auto history = std::make_unique<History>(limits_, series_.counters, history_listener_);
    history->follow_source(first_available_);
    seqno_t written = 0;
    for (auto& outgoing : std::exchange(inherited, {})) {
      history->insert(++written, std::move(outgoing));
      history->acknowledge(written);
    }
    next_expiry_ = history->expire(steady_now());
    spec_.qos.autodispose = false;
    const ListenerPtr listener = readers_.listener();
    const QosPtr qos = policies(spec_.qos);
    writer_ =
        Entity(dds_create_writer(parents_.group->get(), topic_.entity.get(), qos.get(), listener.get()), "the writer");
    internal_ = internal_writer(*domain_, writer_.guid());
    if (dscp_ != 0) transport_.set_dscp(writer_.guid(), dscp_);
    const auto tailor = [keys = keys_](const SampleRef& sample, const ddsi_proxy_reader& reader) {
      if (has_one_key_form(keys.get(), *sample)) return sample;
      return in_key_form(keys.get(), sample, key_form_of(reader).value_or(KeyForm::standard));
    };
    const auto form_for = [keys = keys_](Sample& sample, const ddsi_proxy_reader& reader) {
      return has_one_key_form(keys.get(), sample) ? 0 : key_form_of(reader) == KeyForm::flat ? 1 : 2;
    };
    cache_ =
        WriterCache::install(internal_, std::move(history), written, {on_request_, tailor, keys_, wake_, form_for});
    if (type_) type_matching_.on_new_mirror(spec_.topic, *type_);
    // A writer is made with its topic's topic data, which all mirrors of a topic share. This sets its own.
    announce(spec_.qos);
  }

  bool reopen() {
    try {
      open(withdrawn_history_);
      return true;
    } catch (const DdsError&) {
      return false;
    }
  }

  void close() {
    if (!writer_) return;
    if (dscp_ != 0) transport_.set_dscp(writer_.guid(), 0);
    cache_->close();
    writer_ = Entity();
    readers_.clear();
  }

  /// Gives a serialized key the form that the readers have. False if they have both.
  bool fit_key(SampleRef& sample) {
    if (spec_.qos.data_representation.front() == Representation::xcdr2) sample = with_key_payload(keys_.get(), sample);
    if (internal_->force_md5_keyhash != 0) sample = with_protected_key(keys_.get(), sample);
    if (has_one_key_form(keys_.get(), *sample)) return true;
    std::set<KeyForm> forms;
    bool any_best_effort = false;
    const Awake awake(domain_);
    const Locked locked(internal_->e);
    for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, internal_->readers, [&](const auto& match) {
      const ddsi_proxy_reader* reader = entidx_lookup_proxy_reader_guid(domain_->entity_index, &match.prd_guid);
      if (const auto form = reader != nullptr ? key_form_of(*reader) : std::nullopt) forms.insert(*form);
      any_best_effort = any_best_effort || match.is_reliable == 0;
    });
    // What is sent only on request never reaches a best-effort reader.
    if (forms.size() > 1 && any_best_effort) series_.counters.state_changes_dropped.add();
    // With no layout the key is lost in the conversion, and a late joiner may need it.
    if (forms.size() > 1 || (!keys_ && !any_best_effort && !forms.empty() && *forms.begin() != sample->key_form))
      return false;
    if (!forms.empty()) sample = in_key_form(keys_.get(), sample, *forms.begin());
    return true;
  }

  bool send(Outgoing outgoing) {
    const bool is_tailored = spec_.keyed && !outgoing.sample->has_data() && !fit_key(outgoing.sample);
    awaits_requests_ = awaits_requests_ || is_tailored;
    cache_->prepare_write(spec_.keyed && outgoing.sample->has_key, is_tailored || cache_->is_unheard());
    next_expiry_ = std::min(next_expiry_, after(outgoing.expires, 250ms));
    // A dispose or an unregister may start the time to a purge.
    if (outgoing.change.any() && limits_.late_joiner_depth != 0)
      next_expiry_ = std::min(next_expiry_, after(outgoing.sample->arrival, 50ms));
    wrote_since_request_ = true;
    return dds_forwardcdr(writer_.get(), wrap(topic_.type, std::move(outgoing), keys_.get())) == DDS_RETCODE_OK;
  }

  ddsi_domaingv* domain_;
  ParentEntities parents_;
  const PeerRouters& peers_;
  TypeMatching& type_matching_;
  DomainTransport& transport_;
  const uint8_t dscp_;
  std::shared_ptr<const AnnouncedType> type_;
  std::shared_ptr<const KeyLayout> keys_;
  const std::string filler_;
  EndpointSpec spec_;
  std::optional<HandoverMark> handover_mark_;
  Duration lag_{};
  HistoryLimits limits_;
  bool on_request_;
  HistoryListener* history_listener_;
  uint64_t first_available_;
  /// The start of the history, as other routers have last been told it.
  uint64_t told_first_ = 0;
  Series& series_;
  Wake wake_;
  BlobTopic topic_;
  MatchedReaders readers_{series_, wake_};

  Entity writer_;
  // These two are valid while `writer_` is.
  ddsi_writer* internal_ = nullptr;
  WriterCache* cache_ = nullptr;

  Announcements announcements_;
  TimePoint next_expiry_ = never;
  bool wrote_since_request_ = false;
  /// Something has been written that only a request will get.
  bool awaits_requests_ = false;
  std::vector<Outgoing> withdrawn_history_;
};

}  // namespace

std::unique_ptr<Mirror> make_mirror(const MirrorContext& context, ParentEntities parents, const FlowPlan& plan,
                                    Series& series, Wake wake, InitialHistory initial) {
  return std::make_unique<CycloneMirror>(context, std::move(parents), plan, series, std::move(wake),
                                         std::move(initial));
}

}  // namespace qosbridge::cyclone

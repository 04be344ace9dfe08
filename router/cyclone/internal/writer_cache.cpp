#include "router/cyclone/internal/writer_cache.h"

#include <limits>

#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/qos_conversion.h"

namespace qosbridge::cyclone {
namespace {

using namespace std::chrono_literals;

SendWindow window_for(const HistoryLimits& limits) {
  // Readers ask for a 1 MiB socket buffer, and Cyclone's writers stay at about this. With half, data is fresher.
  constexpr size_t usual = size_t{512} << 10U;
  constexpr size_t most = size_t{16} << 20U;
  return {limits.max_lag == infinite ? usual : usual / 2, std::min(most, limits.max_unacknowledged_bytes / 2),
          limits.slow_reader_depth != unlimited};
}

bool hears(const ddsi_domaingv& domain, const ddsi_guid_t& guid, const EndpointSpec& writer) {
  ddsi_proxy_reader* reader = entidx_lookup_proxy_reader_guid(domain.entity_index, &guid);
  if (reader == nullptr) return true;
  EndpointSpec spec{writer.topic, writer.type, writer.keyed, {""}, {}};
  ddsrt_mutex_lock(&reader->e.qos_lock);
  from_cyclone(*reader->c.xqos, spec);
  ddsrt_mutex_unlock(&reader->e.qos_lock);
  return mismatches(writer, spec).empty();
}

}  // namespace

void request_acknowledgements(ddsi_writer& writer) {
  if (writer.heartbeat_xevent == nullptr) return;
  // A heartbeat is sent, and asks for an answer, if the last one and the last write are long ago.
  writer.hbcontrol.t_of_last_hb.v = 0;
  writer.hbcontrol.t_of_last_write.v = 0;
  writer.hbcontrol.tsched = ddsrt_time_monotonic();
  resched_xevent_if_earlier(writer.heartbeat_xevent, writer.hbcontrol.tsched);
}

WriterCache::WriterCache(ddsi_writer* writer, std::unique_ptr<History> history, Settings settings)
    : whc{&operations()},
      writer_(writer),
      replaced_(writer->whc),
      history_(std::move(history)),
      settings_(std::move(settings)),
      window_(window_for(history_->limits())) {}

WriterCache* WriterCache::install(ddsi_writer* writer, std::unique_ptr<History> history, seqno_t written,
                                  Settings settings) {
  auto* cache = new WriterCache(writer, std::move(history), std::move(settings));
  const Locked locked(writer->e);
  writer->whc = cache;
  // Cyclone would treat transient and persistent as volatile.
  writer->handle_as_transient_local = cache->history_->limits().late_joiner_depth != 0;

  // The readers that it has matched already count as having joined after all that.
  writer->seq = written;
  ddsi_writer_update_seq_xmit(writer, written);
  for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, writer->readers, [&](auto& match) {
    match.last_seq = match.seq = std::max(match.seq, written);
    // A quick one has answered a heartbeat of the empty cache, and would get no other.
    if (written > 0 && match.is_reliable != 0) match.has_replied_to_hb = 0;
    ddsrt_avl_augment_update(&ddsi_wr_readers_treedef, &match);
  });
  if (written > 0) request_acknowledgements(*writer);
  // Cyclone asks for acknowledgements as the cache fills from one mark to the other.
  writer->whc_low = 0;
  writer->whc_high = static_cast<uint32_t>(cache->window_.size());
  return cache;
}

size_t WriterCache::bytes_in_flight() const {
  if (writer_->num_reliable_readers == 0) return 0;
  if (history_->limits().slow_reader_depth == unlimited) return history_->unacknowledged_bytes();
  // A keep-last writer lets no reader hold up the others, so the fastest sets the pace.
  if (writer_->num_readers > writer_->num_reliable_readers) return 0;
  return std::min(history_->bytes_after(fastest_acknowledgement()), history_->unacknowledged_bytes());
}

seqno_t WriterCache::fastest_acknowledgement() const {
  if (writer_->num_readers > writer_->num_reliable_readers || writer_->num_readers == 0) return writer_->seq;
  return static_cast<const ddsi_wr_prd_match*>(ddsrt_avl_root(&ddsi_wr_readers_treedef, &writer_->readers))->max_seq;
}

size_t WriterCache::room() {
  const Locked locked(writer_->e);
  if (std::exchange(readers_of_window_, writer_->num_readers) != writer_->num_readers) window_.forget_link();
  const size_t window = window_.size();
  writer_->whc_high = static_cast<uint32_t>(window);
  const size_t in_flight = bytes_in_flight();
  if (history_->limits().max_lag != infinite) stay_fresh(in_flight >= window);
  flow_waits_ = in_flight >= window && !is_unheard_;
  if (is_unheard_) return window;
  return flow_waits_ ? 0 : window - in_flight;
}

/// A reader that was killed stays matched for its lease. What waited for it would be old news to the next one.
void WriterCache::stay_fresh(bool is_full) {
  const TimePoint now = steady_now();
  const bool has_heard = std::exchange(answers_seen_, writer_->num_acks_received) != writer_->num_acks_received;
  silent_since_ = is_full && !has_heard ? std::min(silent_since_, now) : never;
  is_unheard_ = silent_since_ != never && now >= after(silent_since_, 2 * history_->limits().max_lag);
  if (now < next_skip_) return;
  next_skip_ = now + 250ms;
  // A reader of a steady stream is seldom asked, and must not seem to lag for that.
  if (history_->oldest_unacknowledged() < now - 250ms) request_acknowledgements(*writer_);
  history_->skip_stale(is_unheard_ ? writer_->seq : fastest_acknowledgement(), now);
}

void WriterCache::insert(seqno_t sequence, const Outgoing& outgoing) {
  if (writer_->num_reliable_readers > 0) window_.wrote(outgoing.sample->cost(), SystemClock());
  history_->insert(sequence, outgoing);
}

void WriterCache::ask_readers() {
  const Locked locked(writer_->e);
  request_acknowledgements(*writer_);
}

void WriterCache::close() {
  const Locked locked(writer_->e);
  closed_ = true;
}

void WriterCache::read_state(whc_state& state) {
  if (writer_->num_acks_received != requests_seen_) {
    find_requester();
    keep_forms_apart();
  }
  state.min_seq = history_->first();
  state.max_seq = history_->last();
  // Past the high mark Cyclone would make the forwarder wait. The flow asks for `room` instead.
  state.unacked_bytes = closed_ ? 0 : std::min<size_t>(history_->unacknowledged_bytes(), writer_->whc_high);
}

/// Cyclone does not say whose request it is serving, but it has just noted the request's count and time for that
/// reader. It calls the cache for every request, so at most one reader's note has changed since the last look.
void WriterCache::find_requester() {
  requests_seen_ = writer_->num_acks_received;
  for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, writer_->readers, [&](auto& match) {
    const int64_t note =
        std::max(match.t_acknack_accepted.v, match.t_nackfrag_accepted.v) + match.prev_acknack + match.prev_nackfrag;
    // That field is otherwise used only while Cyclone traces latencies.
    if (std::exchange(match.hb_to_ack_latency_tlastlog.v, note) != note && note != 0) requester_ = match.prd_guid;
  });
}

bool WriterCache::suits_every_reader(Sample& sample, const ddsi_proxy_reader& requester) const {
  const int32_t form = settings_.form_for ? settings_.form_for(sample, requester) : 0;
  if (form == 0) return true;
  bool suits = true;
  for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, writer_->readers, [&](const auto& match) {
    const ddsi_proxy_reader* reader = find_proxy<ddsi_proxy_reader>(*writer_->e.gv, match.prd_guid);
    const int32_t other = reader != nullptr ? settings_.form_for(sample, *reader) : 0;
    suits = suits && (other == 0 || other == form);
  });
  return suits;
}

/// If a second participant requests a sample while the first answer is queued, Cyclone sends that answer to every
/// reader. So if it does not suit them all, other participants get nothing until it is sent, and ask again.
void WriterCache::keep_forms_apart() {
  const bool waits = !queued_repair_.expired() && participant_of(external_guid(requester_)) != queued_for_;
  // Cyclone sets the limit anew whenever its readers change.
  if (writer_->rexmit_burst_size_limit != 0) repair_limit_ = writer_->rexmit_burst_size_limit;
  writer_->rexmit_burst_size_limit = waits ? 0 : repair_limit_;
}

bool WriterCache::is_for_requester(const ddsi_proxy_reader& reader, seqno_t sequence, const Outgoing& outgoing) const {
  const auto* found =
      static_cast<const ddsi_wr_prd_match*>(ddsrt_avl_lookup(&ddsi_wr_readers_treedef, &writer_->readers, &requester_));
  if (found == nullptr) return true;
  const ddsi_wr_prd_match& match = *found;
  // Cyclone sets `last_seq` when it matches, and leaves it. A late joiner asks for all there is, but what is here
  // only for older readers to acknowledge is not for it.
  const bool is_history = sequence <= match.last_seq;
  if (is_history && (!history_->is_kept(sequence) || reader.c.xqos->durability.kind == DDS_DURABILITY_VOLATILE))
    return false;
  const Origin* origin = outgoing.origin.get();
  if (origin == nullptr || (is_history && !(origin->present && origin->serves_history))) return true;
  // A reader that hears the source itself has the sample from there. But the readers of one Cyclone process share
  // what they are sent and what they are told to skip, so one that needs it decides for all.
  bool is_needed = false;
  for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, writer_->readers, [&](const auto& other) {
    const bool shares =
        &other == &match || (vendor_is_eclipse(reader.c.vendor) && other.is_reliable != 0 &&
                             other.last_seq < sequence && other.prd_guid.prefix.u[0] == match.prd_guid.prefix.u[0]);
    is_needed = is_needed || (shares && !hears(*writer_->e.gv, other.prd_guid, origin->spec));
  });
  return is_needed;
}

bool WriterCache::borrow(seqno_t sequence, whc_borrowed_sample& borrowed) {
  find_requester();
  const Outgoing* outgoing = history_->find(sequence, steady_now());
  const ddsi_proxy_reader* reader = find_proxy<ddsi_proxy_reader>(*writer_->e.gv, requester_);
  if (outgoing == nullptr || reader == nullptr || !is_for_requester(*reader, sequence, *outgoing)) return false;
  Outgoing own = *outgoing;
  own.sample = settings_.tailor(outgoing->sample, *reader);
  if (!own.sample) return false;
  if (!suits_every_reader(*outgoing->sample, *reader)) {
    // Cyclone holds the copy, and so this token, until it has sent it.
    own.origin = queued_repair_.lock();
    if (!own.origin) queued_repair_ = own.origin = std::make_shared<Origin>();
    queued_for_ = participant_of(external_guid(requester_));
  }
  writer_->num_readers_requesting_keyhash = writer_->type->typekind_no_key == 0 && outgoing->sample->has_key ? 1 : 0;
  // Reported as acknowledged: for any other, Cyclone would lower the high mark and never raise it again.
  borrowed = {sequence, wrap(writer_->type, std::move(own), settings_.keys.get()), nullptr, false, {0}, 0};
  return true;
}

uint32_t WriterCache::acknowledge(seqno_t sequence) {
  const size_t freed = history_->acknowledge(sequence);
  const size_t in_flight = bytes_in_flight();
  window_.acknowledged(in_flight, steady_now());
  if ((flow_waits_ && in_flight < window_.size()) || (wakes_when_freed_ && freed > 0)) {
    flow_waits_ = false;
    settings_.wake();
  }
  return static_cast<uint32_t>(freed);
}

WriterCache& WriterCache::of(const whc* cache) { return *static_cast<WriterCache*>(const_cast<whc*>(cache)); }

const whc_ops& WriterCache::operations() {
  static const whc_ops table = [] {
    whc_ops ops{};
    ops.insert = [](whc* cache, seqno_t acknowledged, seqno_t sequence, ddsrt_mtime_t, ddsi_plist*,
                    ddsi_serdata* serdata, ddsi_tkmap_instance*) {
      of(cache).insert(sequence, unwrap(serdata));
      of(cache).history_->acknowledge(acknowledged);
      return 0;
    };
    ops.remove_acked_messages = [](whc* cache, seqno_t sequence, whc_state* state, whc_node** deferred) {
      const uint32_t freed = of(cache).acknowledge(sequence);
      of(cache).read_state(*state);
      *deferred = nullptr;
      return freed;
    };
    ops.free_deferred_free_list = [](whc*, whc_node*) {};
    ops.get_state = [](const whc* cache, whc_state* state) {
      // Every write asks for the state under the lock that it then builds its message under, so this is the place
      // to decide for each sample.
      WriterCache& self = of(cache);
      self.writer_->num_readers_requesting_keyhash = self.next_has_key_.load(std::memory_order_relaxed) ? 1 : 0;
      self.writer_->test_drop_outgoing_data = self.next_on_request_.load(std::memory_order_relaxed);
      self.read_state(*state);
    };
    ops.next_seq = [](const whc* cache, seqno_t sequence) {
      const seqno_t next = of(cache).history_->next_after(sequence);
      return next == 0 ? MAX_SEQ_NUMBER : next;
    };
    ops.borrow_sample = [](const whc* cache, seqno_t sequence, whc_borrowed_sample* borrowed) {
      return of(cache).borrow(sequence, *borrowed);
    };
    ops.return_sample = [](whc*, whc_borrowed_sample* borrowed, bool) { ddsi_serdata_unref(borrowed->serdata); };
    // The other operations serve participant discovery and readers in this process, which no mirror matches.
    ops.free = [](whc* cache) {
      whc_free(of(cache).replaced_);
      delete &of(cache);
    };
    return ops;
  }();
  return table;
}

}  // namespace qosbridge::cyclone

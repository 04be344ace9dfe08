// Puts a routes/History in the place of a Cyclone writer's own cache.
//
// Cyclone's cache has one depth for unacknowledged samples and late joiners alike, restarts lifespans, serves no
// transient readers, makes the writer wait when it is full, and leaks for each distinct key. This one does none of it.
#pragma once

#include <atomic>
#include <memory>

#include "router/cyclone/internal/internals.h"
#include "routes/flow/history.h"
#include "routes/flow/send_window.h"

namespace qosbridge::cyclone {

/// Cyclone owns it, and frees it with the writer. The writer's lock guards it.
class WriterCache : public whc {
 public:
  /// What a reader that asks for a sample is sent in its place. Null for nothing. It runs under the writer's lock.
  using Tailor = std::function<SampleRef(const SampleRef&, const ddsi_proxy_reader&)>;

  struct Settings {
    /// It sends nothing by itself, so that it can choose for each reader what to send.
    bool on_request = false;
    Tailor tailor;
    std::shared_ptr<const KeyLayout> keys;
    Wake wake;
    /// Needed if the tailor gives readers different bytes for one sample. Readers of one form get the same, and 0 is
    /// for a reader that any would do for.
    std::function<int32_t(Sample&, const ddsi_proxy_reader&)> form_for{};
  };

  /// The writer must not have written yet. It goes on from `history`, which holds `written` sequence numbers.
  static WriterCache* install(ddsi_writer* writer, std::unique_ptr<History> history, seqno_t written,
                              Settings settings);

  /// How many more bytes may be on their way. After 0, an acknowledgement or a change of readers wakes the flow.
  size_t room();
  /// Has the readers acknowledge now, and request what they lack.
  void ask_readers();
  /// Whether the last `room` found that a keep-last writer's readers have all stopped answering. It then has room, but
  /// should send on request only, as nobody is known to listen.
  [[nodiscard]] bool is_unheard() const { return is_unheard_; }

  /// Says whether the next write has a key hash to send, since a made-up one would merge instances in Fast DDS, and
  /// whether it alone is sent only on request.
  void prepare_write(bool has_key, bool on_request) {
    next_has_key_.store(has_key, std::memory_order_relaxed);
    next_on_request_.store(on_request || settings_.on_request, std::memory_order_relaxed);
  }
  /// From now on, also an acknowledgement that frees a sample wakes the flow. Call it within `with_history`.
  void wake_when_freed() { wakes_when_freed_ = true; }
  /// Lets the writer be deleted at once. Else Cyclone would wait up to a second for acknowledgements.
  void close();

  template <class Use>
  auto with_history(Use use) {
    const Locked locked(writer_->e);
    return use(*history_);
  }

 private:
  WriterCache(ddsi_writer* writer, std::unique_ptr<History> history, Settings settings);
  static const whc_ops& operations();
  static WriterCache& of(const whc* cache);

  [[nodiscard]] size_t bytes_in_flight() const;
  /// What the reader that is furthest ahead has.
  [[nodiscard]] seqno_t fastest_acknowledgement() const;
  void stay_fresh(bool is_full);
  void insert(seqno_t sequence, const Outgoing& outgoing);
  void read_state(whc_state& state);
  void find_requester();
  [[nodiscard]] bool suits_every_reader(Sample& sample, const ddsi_proxy_reader& requester) const;
  void keep_forms_apart();
  [[nodiscard]] bool is_for_requester(const ddsi_proxy_reader& reader, seqno_t sequence,
                                      const Outgoing& outgoing) const;
  bool borrow(seqno_t sequence, whc_borrowed_sample& borrowed);
  uint32_t acknowledge(seqno_t sequence);

  ddsi_writer* writer_;
  /// A receive thread may still be on its way into Cyclone's cache, so that lives as long as this one.
  whc* replaced_;
  std::unique_ptr<History> history_;
  const Settings settings_;
  SendWindow window_;
  uint32_t readers_of_window_ = 0;
  /// Since when the window has been full with no word from any reader.
  TimePoint silent_since_ = never;
  uint32_t answers_seen_ = 0;
  bool is_unheard_ = false;
  TimePoint next_skip_ = at_once;
  std::atomic<bool> next_has_key_{false};
  std::atomic<bool> next_on_request_{settings_.on_request};
  ddsi_guid_t requester_{};
  uint32_t requests_seen_ = 0;
  /// Expired unless a repair that does not suit every reader is waiting to be sent, to this participant.
  std::weak_ptr<const Origin> queued_repair_;
  Guid queued_for_;
  uint32_t repair_limit_ = 0;
  bool flow_waits_ = false;
  bool wakes_when_freed_ = false;
  bool closed_ = false;
};

/// Sends a heartbeat that asks for acknowledgements, now and not within the usual 100 ms. Needs the writer's lock.
void request_acknowledgements(ddsi_writer& writer);

}  // namespace qosbridge::cyclone

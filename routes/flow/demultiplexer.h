// All that the router's readers receive on one topic of one domain, sorted by source writer.
//
// A writer may match several of those readers, and may send before the control thread has planned for it.
#pragma once

#include <list>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "config/model/key_layout.h"
#include "routes/flow/source.h"
#include "routes/wake.h"

namespace qosbridge {

class Demultiplexer {
 public:
  struct Reader {
    uint64_t id = 0;
    /// A durable reader delivers history, which other flows may not have asked for.
    bool durable = false;
  };

  /// A sink, and the reader that feeds it.
  struct Tap {
    uint64_t reader_id = 0;
    Sink* sink = nullptr;
  };

  /// How to find the keys of one writer's samples.
  struct Keys {
    std::shared_ptr<const KeyLayout> layout;
    /// Cyclone DDS hashes a key only if it is longer than 16 bytes, and not whenever it could be.
    bool rehashes = false;
    /// Called, on any thread, at the first sample whose key is not found, and when the writer becomes backlogged.
    Wake on_trouble;
    KeyForm form = KeyForm::flat;
    /// Under DDS Security it may hash even a short key.
    bool may_be_protected = false;
  };

  explicit Demultiplexer(size_t max_unplanned_bytes = size_t{64} << 20U) : max_unplanned_bytes_(max_unplanned_bytes) {}

  // For receive threads.

  void deliver(Reader reader, const Guid& writer, const SampleRef& sample);
  void writer_lost(Reader reader, const Guid& writer, TimePoint now);
  void writer_left(Reader reader, const Guid& writer);
  void writer_offers_from(const Guid& writer, uint64_t sequence);
  /// Its flows are about to change. What arrives from now on waits for the first `assign` after `resume`.
  void suspend(const Guid& writer);

  // For the control thread.

  /// The change for which the writer was suspended is known now.
  void resume(const Guid& writer);
  /// For the samples that no flow has yet.
  void use_keys(const Guid& writer, Keys keys);
  bool has_key_trouble(const Guid& writer);
  /// Whether what waits for its flows has taken so much of its room that the writer should be held back.
  bool is_backlogged(const Guid& writer);

  /// Sets where a writer's samples go. Taps that are new get what has arrived since the writer was found or expected.
  /// With `more_to_come`, all that is kept for the next call too.
  void assign(const Guid& writer, std::vector<Tap> taps, bool more_to_come = false);
  /// Keeps what arrives from now on for the next `assign`, besides passing it on.
  void expect_taps(const Guid& writer);
  /// Detaches the sink, and sees to it that its successor gets nothing that it has had.
  void hand_over(const Guid& writer, const Sink* sink);
  /// Once it returns, the sink is not touched again.
  void detach(const Guid& writer, const Sink* sink);
  void forget(const Guid& writer);

 private:
  enum class What { sample, lost, left };
  struct Event {
    What what;
    Reader reader;
    SampleRef sample;
    TimePoint at;
  };
  struct Writer {
    bool collecting = true;
    bool is_suspended = false;
    std::vector<Tap> taps;
    std::list<Event> waiting;
    size_t waiting_bytes = 0;
    /// Data that found no room while it waited, by reader.
    std::unordered_map<uint64_t, int64_t> overflowed;
    Keys keys;
    bool has_trouble = false;
    /// 0 until a heartbeat has told it.
    uint64_t first_available = 0;

    /// Of the last sample, and of the last before it left. A writer that was only cut off sends again what it has not
    /// seen acknowledged, and one that was restarted with the same GUID has later timestamps.
    std::pair<uint64_t, WallTime> newest;
    std::pair<uint64_t, WallTime> left_after;

    [[nodiscard]] bool is_repeat(const Sample& sample) const {
      return sample.sequence != 0 && sample.sequence <= left_after.first && sample.source_time > WallTime() &&
             sample.source_time <= left_after.second;
    }
    void find_key(Sample& sample);
    void pass_on(const Event& event, const std::vector<Tap>& to);
  };

  [[nodiscard]] bool is_backlogged(const Writer& entry) const { return entry.waiting_bytes > max_unplanned_bytes_ / 8; }
  void handle(const Guid& writer, Event event);

  const size_t max_unplanned_bytes_;
  std::mutex mutex_;
  std::unordered_map<Guid, Writer, Guid::Hash> writers_;
};

}  // namespace qosbridge

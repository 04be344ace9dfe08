// The policies that look at an instance across its writers: deadline, ownership, destination order, time-based
// filter, instance limits and reader lifecycle.
//
// The flows that write one topic to one place share a table, and so they all run on one thread.
#pragma once

#include <functional>
#include <set>
#include <unordered_map>
#include <vector>

#include "config/model/leg.h"
#include "routes/counters.h"
#include "routes/sample.h"
#include "routes/wake.h"

namespace qosbridge {

class InstanceTable {
 public:
  /// Past this many, a table takes no new instances.
  static constexpr size_t most_instances = 1'000'000;

  /// One flow, as the table sees it. The flow owns it and keeps it current.
  struct Writer {
    Guid guid;
    /// Set where a dispose may come as a bare hash that is not the key, so that keys must be remembered.
    const KeyLayout* keys_to_remember = nullptr;
    bool arbitrated = false;
    int32_t strength = 0;
    bool reliable_output = false;
    Duration input_deadline = infinite;
    Duration output_deadline = infinite;
    /// The arrival of its oldest queued sample. Nothing is known to be late beyond that.
    TimePoint backlog_since = never;
    /// The arrival of its newest sample that never got here, which may have been in time for any instance.
    TimePoint last_discard = TimePoint::min();
    /// Set while it has a content filter: whether an instance has reached the output by another way than this table.
    std::function<bool(const SampleRef&)> has_passed_elsewhere;
    bool is_keyed = false;
    /// Null where the key is not known.
    const KeyLayout* keys = nullptr;
    /// Writes to its mirror, and says whether that worked.
    std::function<bool(SampleRef, Change)> publish;
    Wake wake;
    /// Kept by the table.
    size_t registered = 0;
  };

  InstanceTable(const Leg& leg, Counters& counters);
  InstanceTable(const InstanceTable&) = delete;
  InstanceTable& operator=(const InstanceTable&) = delete;
  ~InstanceTable();

  /// Publishes the sample, holds it back, or counts why not. One that `is_filtered_out` is not published, but still
  /// meets the input's deadline and claims its instance.
  void admit(Writer& writer, SampleRef sample, TimePoint now, bool is_filtered_out = false);

  /// The writer has left or lost its liveliness. What it has held back is published first.
  void unregister_all(Writer& writer, TimePoint now);

  void join(Writer& writer) { writers_.insert(&writer); }
  /// Also unregisters all. Any flow's turn sets the table's timer, so one that stays is woken to do that.
  void leave(Writer& writer, TimePoint now);

  /// Does what is due, and tells when to call again.
  TimePoint tick(TimePoint now);

 private:
  struct Registration {
    Writer* writer;
    TimePoint output_due = never;
  };
  struct Instance {
    KeyHash key;
    SampleRef serialized_key;
    /// It stands for all samples of a writer that sends no key hashes, and has only deadlines.
    bool is_unkeyed = false;
    /// Some data of it has passed the content filter, so readers may hear of its end.
    bool has_passed = false;
    std::vector<Registration> registrations;
    /// The writer of the last change that was accepted: the owner, if the table arbitrates.
    Writer* last_writer = nullptr;
    bool owner_is_late = false;
    WallTime newest_time = WallTime::min();
    Guid newest_guid;
    TimePoint input_due = never;
    TimePoint filter_opens = TimePoint::min();
    SampleRef held;
    Writer* held_for = nullptr;
    TimePoint purge_at = never;
    /// Its place in `timers_`. It may be earlier than anything that is due, so most samples need not move it.
    TimePoint timer = never;
  };

  Instance* find_or_add(Writer& writer, const SampleRef& sample, bool is_filtered_out);
  static Registration& enrol(Instance& instance, Writer& writer);
  [[nodiscard]] bool loses_to_owner(const Instance& instance, const Writer& writer) const;
  [[nodiscard]] bool is_out_of_order(const Instance& instance, const Writer& writer, const Sample& sample) const;
  void drop_filtered(Instance& instance, Writer& writer, const SampleRef& sample, TimePoint now);
  void accept_data(Instance& instance, Writer& writer, SampleRef sample, TimePoint now);
  void accept_change(Instance& instance, Writer& writer, SampleRef sample, Change change, TimePoint now);
  void publish_data(Instance& instance, Writer& writer, SampleRef sample, TimePoint now);
  SampleRef take_held(Instance& instance);
  void release_held(Instance& instance, TimePoint now);
  void unregister(Instance& instance, Writer& writer, TimePoint now);
  void check_input_deadline(Instance& instance, TimePoint until);
  void count_misses(TimePoint& due, Duration period, TimePoint until, Side side);
  /// Sets its timer, or forgets it if its time has come.
  void settle(Instance& instance, TimePoint now);

  const Qos requested_;
  const Duration no_writer_delay_;
  const int32_t max_output_instances_;
  Counters& counters_;
  std::unordered_map<KeyHash, Instance, KeyHash::Hash> instances_;
  std::set<std::pair<TimePoint, Instance*>> timers_;
  std::set<Writer*> writers_;
  size_t known_ = 0;
};

}  // namespace qosbridge

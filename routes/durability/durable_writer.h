// A transient or persistent output: one writer that all flows of an output topic share, and that outlives them.
//
// History counts for each instance across source writers because there is only this one, and a reader gets live
// data and history from it in one order. It runs on its output topic's thread, as its flows do.
#pragma once

#include <atomic>
#include <memory>
#include <unordered_map>

#include "routes/counters.h"
#include "routes/durability/archive.h"
#include "routes/flow/instance_table.h"
#include "routes/flow/output.h"
#include "routes/flow/reader_wait.h"
#include "routes/plan/plan.h"

namespace qosbridge {

class DurableWriter final : HistoryListener {
 public:
  /// Gives null while it stands by. It then keeps its history current, and writes nothing.
  using MakeMirror = std::function<std::unique_ptr<Mirror>(InitialHistory&)>;

  /// `recorder` is null for a transient output. If `is_recorded`, the archive is in the store already.
  DurableWriter(const FlowPlan& plan, Archive archive, Recorder* recorder, bool is_recorded,
                const MakeMirror& make_mirror, Counters& counters, const Clock& clock, Wake wake);
  DurableWriter(const DurableWriter&) = delete;
  DurableWriter& operator=(const DurableWriter&) = delete;
  ~DurableWriter() override;

  // For any thread.

  /// What one flow has in place of a mirror. The durable writer must outlive it.
  std::unique_ptr<SharedOutput> open_port(const FlowPlan& flow, Wake wake);
  /// Call it once every port is gone. The durable writer then waits for its readers until `deadline`.
  void stop(TimePoint deadline);

  // For its own thread.

  /// Tells when to run it next. Nothing once it has stopped.
  std::optional<TimePoint> run();

  /// For a successor, once it has stopped.
  Archive take_archive();

 private:
  class Port;
  struct Instance {
    std::vector<const Port*> writers;
    /// For the changes that the durable writer makes itself.
    SampleRef key;
    /// As in a reader, one writer with autodispose is enough, whichever is the last to go.
    bool autodispose = false;
  };
  struct Mark {
    uint64_t sequence = 0;
    uint64_t last_used = 0;
  };

  void kept(const Outgoing& outgoing) override;
  void dropped(const Outgoing& outgoing) override;

  size_t room(const Wake& flow);
  /// Notes who has the instance, and says whether any source still does.
  bool track(const Port& port, const SampleRef& sample, Change change);
  bool write(Port& port, Outgoing outgoing);
  void release(Port& port, bool departed);
  bool send(Outgoing outgoing);
  void mark(const Guid& writer, uint64_t sequence);
  void record();

  const int64_t id_;
  const ArchiveLabel label_;
  const Duration assertion_interval_;
  const bool in_place_;
  Recorder* const recorder_;
  Counters& counters_;
  const Clock& clock_;
  const Wake wake_;
  std::atomic<TimePoint> stop_by_{never};

  uint64_t position_ = 0;
  uint64_t recorded_position_ = 0;
  int64_t stored_ = 0;
  int64_t newly_stored_ = 0;
  Recorder::Step step_;
  std::map<Guid, Mark> marks_;
  std::unordered_map<KeyHash, Instance, KeyHash::Hash> instances_;
  std::map<const Wake*, Wake> waiting_;
  TimePoint next_assertion_ = at_once;
  TimePoint next_expiry_ = at_once;
  std::optional<ReaderWait> draining_;
  std::unique_ptr<CachedOutput> output_;
  /// Null while it stands by.
  WriterPresence* presence_ = nullptr;
};

}  // namespace qosbridge

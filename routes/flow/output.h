// The output end of a flow, with an interface for each role. Only the flow's thread calls them, and no call waits for
// a reader. router/cyclone/ has the real writer, and the tests have fakes.
#pragma once

#include <functional>
#include <vector>

#include "routes/plan/provenance.h"
#include "routes/sample.h"
#include "routes/wake.h"

namespace qosbridge {

/// Hears what a mirror keeps for late joiners, on the thread that writes to the mirror.
class HistoryListener {
 public:
  virtual ~HistoryListener() = default;
  virtual void kept(const Outgoing& outgoing) = 0;
  virtual void dropped(const Outgoing& outgoing) = 0;
};

/// What a mirror starts with.
struct InitialHistory {
  HistoryListener* listener = nullptr;

  /// Only late joiners get these.
  std::vector<Outgoing> history;
  /// But those that arrived after this go to every reader.
  TimePoint sent_until = never;
  /// See History::follow_source.
  uint64_t first_available = 0;
};

/// Takes samples to readers.
class SampleOutput {
 public:
  struct Readers {
    bool any_best_effort = false;
    /// Every matched reader's participant has acknowledged the writer's latest discovery data. After a handover mark,
    /// so has every other router.
    bool informed = true;
    /// Every reliable reader has all that it is going to get.
    bool served = true;
    size_t unacknowledged_bytes = 0;
  };
  struct Kept {
    size_t samples = 0;
    size_t of_instance = 0;
    size_t other_instances = 0;
    /// Whether it has anything of that instance now.
    bool has_instance = false;
  };

  virtual ~SampleOutput() = default;

  /// How many more bytes its readers can take. After an answer of 0 the flow is woken once there is room.
  virtual size_t room() = 0;
  virtual bool write(Outgoing outgoing) = 0;
  virtual void flush() = 0;
  /// Also asks the readers that are behind for an acknowledgement.
  virtual Readers poll_readers() = 0;
  /// The reliable reader that is furthest behind.
  virtual std::optional<Guid> slowest_reader() = 0;
  /// What it would still keep for late joiners once `sample` had pushed out what it replaces.
  virtual Kept kept_beside(const Sample& sample) = 0;
};

/// What an output keeps for late joiners.
class LateJoinerHistory {
 public:
  virtual ~LateJoinerHistory() = default;

  /// Oldest first.
  virtual std::vector<Outgoing> history() = 0;
  /// Frees what has outlived its lifespan, and tells when to call again.
  virtual TimePoint expire(TimePoint now) = 0;
  /// See History::follow_source.
  virtual void follow_source(uint64_t first_available) = 0;
};

/// A writer as the domain sees it, apart from its samples.
class WriterPresence {
 public:
  virtual ~WriterPresence() = default;

  /// Announces new values of the policies that can change.
  virtual void announce(const Qos& qos) = 0;
  /// Tells other routers, if there are any, how far it has got.
  virtual void announce_handover(const HandoverMark& mark) = 0;
  /// Tells other routers how far its readers are behind; see LagNotice.
  virtual void announce_lag(Duration lag) = 0;
  /// When the oldest sample that a reliable reader lacks arrived. `never` if there is none.
  virtual TimePoint oldest_unacknowledged() = 0;
  virtual void assert_liveliness() = 0;
  /// Leaves the domain until the next write. A writer with automatic liveliness has no other way to be not alive.
  virtual void withdraw() = 0;
};

/// An output with a history of its own.
class CachedOutput : public SampleOutput, public LateJoinerHistory {};

/// A DDS writer.
class Mirror : public CachedOutput, public WriterPresence {};

/// One flow's way into a writer that several share, and that outlives them.
class SharedOutput : public SampleOutput {
 public:
  /// Whether the writer has had the sample from an earlier flow of this source.
  virtual bool has_had(const SampleRef& sample) = 0;
  /// The flow has written its last. Called once.
  virtual void conclude(bool source_departed) = 0;
};

/// The roles that one flow's output has. The others are null: a shared writer sees to its own history and presence.
struct FlowOutput {
  FlowOutput(Mirror& own) : samples(own), history(&own), presence(&own) {}
  FlowOutput(SharedOutput& port) : samples(port), shared(&port) {}

  SampleOutput& samples;
  LateJoinerHistory* history = nullptr;
  WriterPresence* presence = nullptr;
  SharedOutput* shared = nullptr;
};

}  // namespace qosbridge

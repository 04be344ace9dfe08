// What a flow needs from DDS at its two ends. router/cyclone/ has the real ones, and the tests have fakes.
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

/// An output writer. Only its flow's thread calls it, and no call waits for a reader.
class Mirror {
 public:
  struct Readers {
    bool any_best_effort = false;
    /// Every matched reader's participant has acknowledged the mirror's latest discovery data. After a handover mark,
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
  };

  virtual ~Mirror() = default;

  /// How many more bytes its readers can take. After an answer of 0 the flow is woken once there is room.
  virtual size_t room() = 0;
  virtual bool write(Outgoing outgoing) = 0;
  virtual void flush() = 0;

  /// Also asks the readers that are behind for an acknowledgement.
  virtual Readers poll_readers() = 0;

  /// What it would still keep for late joiners once `sample` had pushed out what it replaces.
  virtual Kept kept_beside(const Sample& sample) = 0;

  /// Frees what has outlived its lifespan, and tells when to call again.
  virtual TimePoint expire(TimePoint now) = 0;

  /// Announces new values of the policies that can change.
  virtual void announce(const Qos& qos) = 0;

  virtual void assert_liveliness() = 0;

  /// Leaves the domain until the next write. A writer with automatic liveliness has no other way to be not alive.
  virtual void withdraw() = 0;

  /// What it keeps for late joiners, oldest first.
  virtual std::vector<Outgoing> history() = 0;

  // Only a mirror that is a writer has these three.

  /// See History::follow_source.
  virtual void follow_source(uint64_t /*first_available*/) {}
  /// The reliable reader that is furthest behind.
  virtual std::optional<Guid> slowest_reader() { return std::nullopt; }
  /// Announces it, if there are other routers.
  virtual void announce_handover(const HandoverMark& /*handover_mark*/) {}

  // A mirror of one source has no use for these two.

  /// Whether it has had the sample from an earlier flow of this source.
  virtual bool has_had(const SampleRef& /*sample*/) { return false; }
  /// The flow has written its last. Called once.
  virtual void conclude(bool /*source_departed*/) {}
};

}  // namespace qosbridge

// A relay's end in one domain: one reader and one writer, which are made and deleted together and in one participant.
// router/cyclone/ has the real ones, and the tests have fakes.
//
// They must be a pair. rmw_fastrtps finds a service available only while its domain has as many writers of replies as
// readers of requests, so one spare endpoint would take even a local server away from all its clients.
#pragma once

#include <functional>
#include <vector>

#include "routes/plan/plan.h"
#include "routes/sample.h"

namespace qosbridge {

/// One thread at a time calls it, and no call waits for a peer.
class CallPort {
 public:
  /// Called on a receive thread with each sample of data that the reader gets.
  using Deliver = std::function<void(const Guid& writer, const SampleRef&)>;

  struct Spec {
    EndpointSpec reader;
    /// Its `mirror` is the writer.
    const FlowPlan& written;
  };

  virtual ~CallPort() = default;

  [[nodiscard]] virtual Guid reader() const = 0;
  [[nodiscard]] virtual Guid writer() const = 0;
  /// What the next write will get.
  [[nodiscard]] virtual uint64_t next_sequence() const = 0;

  /// How many more bytes its readers can take. After an answer of 0 the relay is woken once there is room.
  virtual size_t room() = 0;
  /// A sample that `is_private` takes one more round trip.
  virtual bool write(SampleRef sample, WallTime timestamp) = 0;
  virtual void flush() = 0;

  /// Those that its writer has matched. The relay is woken when they change.
  virtual std::vector<Guid> readers() = 0;
  virtual bool has_reader(const Guid& reader) = 0;
  /// Whether a peer has discovered both of the port's endpoints, as they were last announced. If not, it is asked.
  virtual bool is_known_to(const Guid& reader, const Guid& writer) = 0;
  /// Whether the other routers of the domain have the last announcement. If not, they are asked.
  virtual bool are_routers_informed() = 0;
  /// Whether every reliable reader has all that was written. If not, they are asked.
  virtual bool is_acknowledged() = 0;

  /// Changes the group data of the endpoints.
  virtual void announce(const std::optional<std::string>& of_reader, const std::string& of_writer) = 0;
};

}  // namespace qosbridge

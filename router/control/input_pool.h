// The router's readers in one domain. Flows that read a topic the same way share one.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "router/control/domain.h"

namespace qosbridge {

class InputPool {
 public:
  /// Holding one keeps its reader.
  struct Input {
    EndpointSpec spec;
    Demultiplexer::Reader identity;
    std::unique_ptr<InputReader> reader;
    TimePoint unused_since = never;
  };

  explicit InputPool(Domain& domain) : domain_(domain) {}

  /// Holding it keeps the topic's entry. Every writer of the topic must then be assigned there.
  std::shared_ptr<Demultiplexer> demux(const std::string& topic);

  [[nodiscard]] bool knows(const std::string& topic) const { return topics_.contains(topic); }

  /// A durable reader is shared only if its id is above `used_readers`. Throws DdsError.
  std::shared_ptr<const Input> acquire(const EndpointSpec& spec, uint64_t used_readers);
  [[nodiscard]] uint64_t last_id() const { return last_id_; }

  /// For when routes have changed: readers that no flow uses go at once.
  void drop_unused();
  void drop_unused(const std::string& topic);

  /// For when an input or a demultiplexer may have lost its last user.
  void sweep_by(TimePoint when) { next_sweep_ = std::min(next_sweep_, when); }
  /// Deletes readers that have been unused for a while, and tells when to call again.
  TimePoint sweep(TimePoint now);

 private:
  struct Topic {
    std::shared_ptr<Demultiplexer> demux = std::make_shared<Demultiplexer>();
    std::vector<std::shared_ptr<Input>> inputs;
  };

  Domain& domain_;
  std::map<std::string, Topic> topics_;
  uint64_t last_id_ = 0;
  TimePoint next_sweep_ = never;
};

}  // namespace qosbridge

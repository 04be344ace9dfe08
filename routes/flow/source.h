// The input end of a flow: the source writer, and what takes its samples.
#pragma once

#include "routes/sample.h"

namespace qosbridge {

/// A source writer, beyond the samples that it sends.
class Source {
 public:
  virtual ~Source() = default;

  /// Stops or resumes acknowledging it, which makes a reliable keep-all writer wait.
  virtual void hold_back(bool held) = 0;

  /// The highest sequence number that it is known to have written. A receive thread may call this.
  [[nodiscard]] virtual uint64_t newest_sequence() const = 0;

  /// How long ago it last asserted a manual liveliness. Infinite if that is not known.
  [[nodiscard]] virtual Duration since_assertion() const = 0;
  /// Whether its lease has run out. A reader that is made later is not told so.
  [[nodiscard]] virtual bool has_lost_liveliness() const = 0;
};

/// Where a source writer's samples go. Any thread may call it, and every call is short.
class Sink {
 public:
  virtual ~Sink() = default;

  /// A sample from its own reader.
  virtual void offer(const SampleRef& sample) = 0;
  /// A sample from another reader of the topic; see SpareCopies.
  virtual void offer_spare(const SampleRef& /*sample*/) {}
  /// Data that arrived before there was a sink, and found no room.
  virtual void count_overflow(int64_t /*samples*/) {}
  /// It keeps nothing older for its late joiners. 0 says nothing.
  virtual void source_offers_from(uint64_t /*sequence*/) {}
  virtual void source_lost(TimePoint /*now*/) {}
  /// Nothing is taken in after this.
  virtual void source_left() {}
};

}  // namespace qosbridge

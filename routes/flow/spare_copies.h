// Samples that reached a flow through another reader of the topic, before its own reader had caught up.
//
// A new writer matches every weaker reader that the router has already. An application that waits for "a reader"
// then writes at once, and may be gone before it has met the reader made for it. These copies fill that gap.
#pragma once

#include <list>

#include "routes/sample.h"

namespace qosbridge {

class SpareCopies {
 public:
  /// A durable input will fetch what it has missed, so its spares wait for as long as the source lives.
  SpareCopies(bool input_is_durable, size_t max_bytes) : durable_(input_is_durable), max_bytes_(max_bytes) {}

  /// Whether it was kept.
  bool add(SampleRef sample);

  /// Notes a sample from the flow's own reader, and takes out the spares that go before it.
  std::list<SampleRef> overtaken_by(const Sample& own);

  std::list<SampleRef> take_all();

  /// When the spares should go ahead without the flow's own reader.
  [[nodiscard]] TimePoint due() const;

  /// Once the flow's own reader has caught up, spares are of no more use.
  [[nodiscard]] bool closed() const { return closed_; }

 private:
  SampleRef pop();

  bool durable_;
  size_t max_bytes_;
  bool closed_ = false;
  std::list<SampleRef> samples_;
  size_t bytes_ = 0;
  uint64_t newest_ = 0;
};

}  // namespace qosbridge

// Turns the samples that `echo` receives into lines of JSON.
#pragma once

#include <deque>
#include <mutex>
#include <set>

#include "routes/flow/source.h"
#include "routes/payload/payload_rules.h"
#include "routes/wake.h"

namespace qosbridge {

/// Takes the samples of all writers from the receive threads, and keeps a bounded amount for a slow terminal.
class EchoQueue {
 public:
  /// One writer's.
  struct Tap final : Sink {
    Tap(EchoQueue& of, const Guid& guid) : queue(of), writer(guid) {}
    void offer(const SampleRef& sample) override { queue.add(writer, sample); }
    void count_overflow(int64_t samples) override { queue.dropped_ += samples; }

    EchoQueue& queue;
    const Guid writer;
  };
  using Entry = std::pair<Guid, SampleRef>;

  explicit EchoQueue(Wake wake) : wake_(std::move(wake)) {}

  std::deque<Entry> take();
  /// Since the last call.
  int64_t take_dropped() { return dropped_.exchange(0); }

 private:
  void add(const Guid& writer, const SampleRef& sample);

  const Wake wake_;
  std::mutex mutex_;
  std::deque<Entry> entries_;
  size_t bytes_ = 0;
  std::atomic<int64_t> dropped_{0};
};

/// With its line end. `model` is null where the type is not known.
std::string echo_line(const Guid& writer, const SampleRef& sample, const KeyLayout* model);

}  // namespace qosbridge

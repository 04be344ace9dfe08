// The requests or the replies that have come for a relay, and that its thread has yet to take. Any thread may call it.
#pragma once

#include <mutex>
#include <vector>

#include "routes/calls/call_style.h"
#include "routes/counters.h"
#include "routes/wake.h"

namespace qosbridge {

/// Counts a sample into, or with -1 out of, what is queued.
void count_queued(Counters& counters, const Sample& sample, int64_t sign);

class CallInbox {
 public:
  struct Request {
    Guid client;
    SampleRef sample;
  };
  struct Reply {
    /// Of the request that it is for.
    uint64_t sequence = 0;
    /// Null if it was refused.
    SampleRef sample;
  };

  CallInbox(const QueueConfig& limits, Counters& requests, Counters& replies, CallCounters& calls, Wake wake)
      : limits_(limits), of_requests_(requests), of_replies_(replies), calls_(calls), wake_(std::move(wake)) {}

  /// Before the first request is sent.
  void expect_replies_to(const OwnClient& client);

  void offer_request(const Guid& client, const SampleRef& sample);
  /// The reader also gets the replies for the server's other clients, which are ignored.
  void offer_reply(const SampleRef& sample);

  /// The two must be empty.
  void take(std::vector<Request>& requests, std::vector<Reply>& replies);

 private:
  bool admit(const Sample& sample, Counters& counters, size_t& bytes) const;

  const QueueConfig limits_;
  Counters& of_requests_;
  Counters& of_replies_;
  CallCounters& calls_;
  const Wake wake_;

  std::mutex mutex_;
  std::optional<OwnClient> client_;
  std::vector<Request> requests_;
  std::vector<Reply> replies_;
  size_t request_bytes_ = 0;
  size_t reply_bytes_ = 0;
};

}  // namespace qosbridge

#include "routes/calls/call_inbox.h"

#include "routes/calls/call_table.h"

namespace qosbridge {

void count_queued(Counters& counters, const Sample& sample, int64_t sign) {
  counters.queue_samples.add(sign);
  counters.queue_bytes.add(sign * static_cast<int64_t>(sample.cost()));
}

void CallInbox::expect_replies_to(const OwnClient& client) {
  const std::lock_guard lock(mutex_);
  client_ = client;
}

bool CallInbox::admit(const Sample& sample, Counters& counters, size_t& bytes) const {
  counters.received.add();
  if (sample.size() > limits_.max_sample_size) {
    counters.rejected[Rejection::max_sample_size].add();
    return false;
  }
  if (bytes > 0 && bytes + sample.cost() > limits_.max_bytes) {
    counters.dropped[Drop::overflow].add();
    return false;
  }
  bytes += sample.cost();
  count_queued(counters, sample, +1);
  return true;
}

void CallInbox::offer_request(const Guid& client, const SampleRef& sample) {
  {
    const std::lock_guard lock(mutex_);
    if (!admit(*sample, of_requests_, request_bytes_)) return calls_.ended[CallResult::abandoned].add();
    requests_.push_back({client, sample});
  }
  wake_();
}

void CallInbox::offer_reply(const SampleRef& sample) {
  {
    const std::lock_guard lock(mutex_);
    const uint64_t sequence = client_ ? client_->sequence_answered_by(*sample) : 0;
    if (sequence == 0) return;
    const bool is_admitted = admit(*sample, of_replies_, reply_bytes_);
    if (is_admitted || replies_.size() < CallTable::most_calls)
      replies_.push_back({sequence, is_admitted ? sample : SampleRef()});
  }
  wake_();
}

void CallInbox::take(std::vector<Request>& requests, std::vector<Reply>& replies) {
  const std::lock_guard lock(mutex_);
  requests.swap(requests_);
  replies.swap(replies_);
  request_bytes_ = reply_bytes_ = 0;
}

}  // namespace qosbridge

// The pending calls of one relay, and all the counting of them. Not thread-safe.
//
// No call ends for its age, since a request for an action's result is pending for as long as its goal runs.
#pragma once

#include <map>
#include <set>

#include "routes/calls/call_parties.h"
#include "routes/counters.h"
#include "routes/flow/queue_budget.h"

namespace qosbridge {

struct Call {
  enum class Stage { waiting, sent, answered };

  /// Its writer of requests.
  Guid client;
  /// As it came. Once it is sent, only a request that can be repeated stays whole.
  SampleRef request;
  /// It has waited for something, so it may be one of a burst that the server would not have met directly.
  bool was_held = false;
  /// An earlier relay has taken it, or this one has sent it before.
  bool is_repeated = false;

  // CallTable sets the rest.
  Stage stage = Stage::waiting;
  CallStyle style = CallStyle::header;
  uint64_t sequence = 0;
  TimePoint sent_at{};
  std::shared_ptr<const std::vector<CallParties::Target>> targets{};
  SampleRef reply{};
};

class CallTable {
 public:
  /// Names a call, and rises with its arrival.
  using Ticket = uint64_t;

  static constexpr size_t most_calls = 10'000;

  CallTable(size_t max_bytes, QueueBudget& budget, Counters& requests, Counters& replies, CallCounters& calls)
      : max_bytes_(max_bytes), budget_(budget), requests_(requests), replies_(replies), calls_(calls) {}
  CallTable(const CallTable&) = delete;
  CallTable& operator=(const CallTable&) = delete;
  ~CallTable() { budget_.report(reported_, 0); }

  /// Its request is counted as queued already.
  void add(Call call);
  /// Ends the oldest calls of the client that takes the most room, until all fit. Else a server that leaves some calls
  /// unanswered would in the end keep out all new ones.
  void trim();

  void mark_sent(Ticket ticket, CallStyle style, uint64_t sequence, decltype(Call::targets) targets, bool keep_whole,
                 TimePoint now);
  /// Makes a call that was sent wait again.
  void repeat(Ticket ticket);
  /// The reply is counted as queued already. With none, the call is abandoned.
  void answer(uint64_t sequence, SampleRef reply);
  void mark_replied(Ticket ticket, TimePoint now);
  /// What is queued of it is dropped for this reason. Unless that is `duplicate`, the call counts as abandoned.
  void drop(Ticket ticket, Drop reason);

  [[nodiscard]] Call& at(Ticket ticket) { return calls_by_ticket_.at(ticket); }
  [[nodiscard]] const std::map<Ticket, Call>& all() const { return calls_by_ticket_; }
  [[nodiscard]] const std::set<Ticket>& waiting() const { return waiting_; }
  [[nodiscard]] const std::set<Ticket>& answered() const { return answered_; }
  /// When the `n`th newest of the calls that await a reply was sent. `at_once` if there are fewer.
  [[nodiscard]] TimePoint sent_at_of_newest(size_t n) const;

 private:
  /// Call it with -1 before a call changes, and with +1 after.
  void enter(Ticket ticket, const Call& call, int sign);
  void erase(Ticket ticket);

  const size_t max_bytes_;
  QueueBudget& budget_;
  Counters& requests_;
  Counters& replies_;
  CallCounters& calls_;

  std::map<Ticket, Call> calls_by_ticket_;
  std::set<Ticket> waiting_;
  /// By the sequence number that the request was sent with.
  std::map<uint64_t, Ticket> sent_;
  std::set<Ticket> answered_;
  std::map<Guid, size_t> bytes_by_client_;
  size_t bytes_ = 0;
  size_t reported_ = 0;
  Ticket last_ticket_ = 0;
};

}  // namespace qosbridge

// One service on its way to one output: one server to all clients there, and one client to all servers.
//
// A forwarder runs it. The control thread may call it at any time, and then waits for the turn to end.
#pragma once

#include <mutex>

#include "routes/calls/call_inbox.h"
#include "routes/calls/call_notice.h"
#include "routes/calls/call_table.h"
#include "routes/calls/call_writer.h"
#include "routes/calls/service_plan.h"
#include "routes/flow/reader_wait.h"

namespace qosbridge {

class Relay {
 public:
  /// All of these outlive it. The inbox is fed by the readers of the two ports.
  struct Parts {
    CallInbox& inbox;
    CallPort& clients;
    CallPort& servers;
    CallWriter::Parts requests;
    CallWriter::Parts replies;
    CallCounters& calls;
    QueueBudget& budget;
    const Clock& clock;
  };

  /// What becomes of the requests that come once it is closed, and of those for results.
  enum class Successor { none, of_requests, of_all };

  /// What was pending when it ended.
  struct Remains {
    /// Not counted as abandoned: another relay can still ask for them.
    std::vector<CallMark::ResultRequest> results;
    size_t abandoned = 0;
  };

  /// A client that has gone may only have been cut off, and is waited for as long as `client_grace`.
  Relay(const ServicePlan& plan, const Parts& parts, Duration client_grace, Wake wake);

  /// Tells when to run again, or nothing once it has ended.
  std::optional<TimePoint> run();

  void update(CallParties parties);
  /// Changes the group data of the endpoints towards the clients, and of the writer of requests.
  void announce(const std::string& of_request_reader, const std::string& of_reply_writer,
                const std::string& of_request_writer);

  /// While another relay may take the same requests, they wait for its mark.
  void hold_requests(bool held);
  void inherit(const CallMark& mark);
  /// For when that other relay has vanished with no mark, and may have sent them. Tells how many there were.
  size_t abandon_held_requests();

  /// It takes no more requests, and ends once its calls have.
  CallMark close(Successor successor);
  /// For a relay that is closed. It then no longer waits for results.
  void end_by(TimePoint deadline);
  /// For when it has ended, and nothing feeds its inbox.
  Remains take_remains();

 private:
  struct Caller {
    /// Nothing until the control thread has told of it.
    std::optional<CallParties::Client> client{};
    TimePoint gone_since = never;
    TimePoint last_heard = at_once;
    CallMark::Taken last{};
    CallMark::Taken taken_by_predecessor{};
  };
  enum class Verdict { send, hold, dropped };

  void take_arrivals();
  void take_request(const Guid& client, SampleRef request);
  /// Ends what has lost its client or its servers.
  void sweep();
  /// When it can no longer be answered.
  [[nodiscard]] TimePoint end_of(const Call& call) const;
  [[nodiscard]] bool has_lost_its_servers(const Call& call) const;

  void send_requests();
  void send_request(CallTable::Ticket ticket, const Call& call);
  Verdict judge(CallTable::Ticket ticket, const Call& call);
  /// Whether a request that is sent now runs as it was meant, and its reply has a way back.
  bool are_servers_ready();
  void send_replies();
  [[nodiscard]] bool has_reader_for(const Call& call, const CallParties::Client& client) const;
  bool has_ended();
  void look_again(TimePoint when) { next_ = std::min(next_, when); }

  const Parts parts_;
  const OwnClient own_;
  /// Whether it carries the requests for an action's results, which do no harm when they are asked twice.
  const bool is_of_results_;
  /// Null unless frames get a prefix.
  const std::shared_ptr<const PayloadRules> request_rules_;
  const std::shared_ptr<const PayloadRules> reply_rules_;
  const Duration client_grace_;
  const Wake wake_;

  std::mutex mutex_;
  CallTable table_;
  CallWriter requests_;
  CallWriter replies_;
  /// By writer of requests.
  std::map<Guid, Caller> callers_;
  bool has_both_styles_ = false;
  std::shared_ptr<const std::vector<CallParties::Target>> targets_;
  std::set<Guid> reply_writers_;
  std::set<Guid> safe_readers_;
  /// When a writer of replies last left.
  TimePoint server_left_at_ = at_once;
  /// Until all servers know the relay.
  enum class Discovery { due, awaited, done } discovery_ = Discovery::due;
  TimePoint awaited_since_;
  std::string request_notice_;
  bool is_holding_ = false;
  /// Set once it is closed.
  std::optional<Successor> successor_;
  std::optional<ReaderWait> last_words_;
  TimePoint deadline_ = never;
  TimePoint next_sweep_ = never;

  // Of one turn.
  Instant now_;
  TimePoint next_ = never;
  std::vector<CallInbox::Request> new_requests_;
  std::vector<CallInbox::Reply> new_replies_;
};

}  // namespace qosbridge

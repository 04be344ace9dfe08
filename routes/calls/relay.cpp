#include "routes/calls/relay.h"

#include <algorithm>

#include "config/model/ros.h"
#include "routes/payload/payload_rules.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// How long a request waits for discovery to say whose it is, and whether it is meant for this relay.
constexpr Duration client_patience = 5s;
/// Replies travel apart from discovery, so a server's last ones may come after the news that it has left.
constexpr Duration server_grace = 250ms;
/// How long requests wait for servers that do not acknowledge discovery: if another has, and if none has.
constexpr Duration patience_with_some_servers = 500ms;
constexpr Duration patience_with_all_servers = 3s;
/// How long a closed relay waits for acknowledgements.
constexpr Duration last_patience = 3s;

/// A server keeps only the last ten requests. Of those that were held, no more than this many go unanswered into one
/// such period.
constexpr size_t most_in_burst = 5;
constexpr Duration burst_period = 50ms;

/// A request or a reply with the route's changes, and the style that it is then in. Null if it does not fit its type.
std::pair<SampleRef, CallStyle> changed(const PayloadRules* rules, const SampleRef& call, CallStyle style) {
  if (rules == nullptr || !rules->changes()) return {call, style};
  return {rules->changed(bare_message(*call, style)), CallStyle::identity};
}

}  // namespace

Relay::Relay(const ServicePlan& plan, const Parts& parts, Duration client_grace, Wake wake)
    : parts_(parts),
      own_{plan.style, parts.servers.writer()},
      is_of_results_(ros::is_of_results(plan.service())),
      request_rules_(plan.requests.rules),
      reply_rules_(plan.replies.rules),
      client_grace_(client_grace),
      wake_(std::move(wake)),
      table_(plan.replies.leg->route->queue.max_bytes, parts.budget, parts.requests.counters, parts.replies.counters,
             parts.calls),
      requests_(plan.requests, parts.servers, parts.requests, wake_),
      replies_(plan.replies, parts.clients, parts.replies, wake_),
      targets_(std::make_shared<std::vector<CallParties::Target>>()),
      request_notice_(plan.requests.mirror.qos.group_data) {
  parts.inbox.expect_replies_to(own_);
}

void Relay::update(CallParties parties) {
  const std::lock_guard lock(mutex_);
  const TimePoint now = parts_.clock.now().steady;
  for (auto& [writer, caller] : callers_) {
    if (!parties.clients.contains(writer)) caller.gone_since = std::min(caller.gone_since, now);
  }
  std::set<CallStyle> styles;
  for (auto& [writer, client] : parties.clients) {
    if (client.style) styles.insert(*client.style);
    callers_[writer].client = std::move(client);
    callers_[writer].gone_since = never;
  }
  has_both_styles_ = styles.size() > 1;

  const auto is_known = [&](const auto& target) { return std::ranges::count(*targets_, target) > 0; };
  if (!std::ranges::all_of(parties.targets, is_known)) discovery_ = Discovery::due;
  if (parties.targets != *targets_) targets_ = std::make_shared<decltype(parties.targets)>(std::move(parties.targets));
  if (!std::ranges::includes(parties.reply_writers, reply_writers_, std::less())) server_left_at_ = now;
  reply_writers_ = std::move(parties.reply_writers);
  safe_readers_ = std::move(parties.safe_readers);
  next_sweep_ = at_once;
  wake_();
}

void Relay::announce(const std::string& of_request_reader, const std::string& of_reply_writer,
                     const std::string& of_request_writer) {
  const std::lock_guard lock(mutex_);
  parts_.clients.announce(of_request_reader, of_reply_writer);
  if (std::exchange(request_notice_, of_request_writer) == of_request_writer) return;
  parts_.servers.announce(std::nullopt, of_request_writer);
  discovery_ = Discovery::due;
}

void Relay::hold_requests(bool held) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(is_holding_, held) != held) wake_();
}

void Relay::inherit(const CallMark& mark) {
  const std::lock_guard lock(mutex_);
  const TimePoint now = parts_.clock.now().steady;
  const auto caller_for = [&](const Guid& client) -> Caller& {
    return callers_.try_emplace(client, Caller{.gone_since = now}).first->second;
  };
  for (const auto& [client, taken] : mark.taken) {
    CallMark::Taken& known = caller_for(client).taken_by_predecessor;
    if (taken.source_time >= known.source_time) known = taken;
  }
  std::map<std::pair<Guid, uint64_t>, CallTable::Ticket> pending;
  for (const auto& [ticket, call] : table_.all()) pending[{call.client, call.request->sequence}] = ticket;
  // Anyone can announce a mark, and it must not make any other request run.
  for (size_t i = 0; is_of_results_ && !successor_ && i < mark.results.size(); ++i) {
    if (const auto known = pending.find({mark.results[i].client, mark.results[i].sequence}); known != pending.end()) {
      // It has come here too, and is this relay's now although the other has taken it.
      table_.at(known->second).is_repeated = true;
      continue;
    }
    SampleRef request = SampleRef::with_payload(mark.results[i].payload);
    request->sequence = mark.results[i].sequence;
    request->arrival = now;
    parts_.requests.counters.received.add();
    count_queued(parts_.requests.counters, *request, +1);
    caller_for(mark.results[i].client);
    table_.add({mark.results[i].client, std::move(request), true, true});
  }
  next_sweep_ = at_once;
  wake_();
}

size_t Relay::abandon_held_requests() {
  const std::lock_guard lock(mutex_);
  now_ = parts_.clock.now();
  take_arrivals();
  if (is_of_results_) return 0;
  const std::set<CallTable::Ticket> held = table_.waiting();
  for (const auto ticket : held) table_.drop(ticket, Drop::retired);
  return held.size();
}

CallMark Relay::close(Successor successor) {
  const std::lock_guard lock(mutex_);
  now_ = parts_.clock.now();
  take_arrivals();
  successor_ = successor;
  wake_();

  CallMark mark;
  size_t bytes = 0;
  for (const auto& [writer, caller] : callers_) {
    // A successor has no older request.
    if (caller.last_heard < now_.steady - 2 * client_patience) continue;
    if ((bytes += CallMark::bytes_of_taken) <= CallMark::most_bytes) mark.taken[writer] = caller.last;
  }
  std::vector<CallTable::Ticket> handed;
  for (const auto& [ticket, call] : table_.all()) {
    if (!is_of_results_ || call.stage == Call::Stage::answered) continue;
    CallMark::ResultRequest request{call.client, call.request->sequence, std::string(call.request->text())};
    if ((bytes += CallMark::bytes_of(request)) > CallMark::most_bytes) break;
    mark.results.push_back(std::move(request));
    if (successor == Successor::of_all) handed.push_back(ticket);
  }
  for (const auto ticket : handed) table_.drop(ticket, Drop::duplicate);
  return mark;
}

void Relay::end_by(TimePoint deadline) {
  const std::lock_guard lock(mutex_);
  deadline_ = std::min(deadline_, deadline);
  wake_();
}

Relay::Remains Relay::take_remains() {
  const std::lock_guard lock(mutex_);
  take_arrivals();
  Remains remains;
  while (!table_.all().empty()) {
    const auto& [ticket, call] = *table_.all().begin();
    if (is_of_results_)
      remains.results.push_back({call.client, call.request->sequence, std::string(call.request->text())});
    remains.abandoned += is_of_results_ ? 0 : 1;
    table_.drop(CallTable::Ticket(ticket), is_of_results_ ? Drop::duplicate : Drop::retired);
  }
  return remains;
}

std::optional<TimePoint> Relay::run() {
  const std::lock_guard lock(mutex_);
  now_ = parts_.clock.now();
  next_ = never;
  take_arrivals();
  if (next_sweep_ <= now_.steady) sweep();
  const bool is_over = now_.steady >= deadline_;
  if (!is_over) {
    send_replies();
    send_requests();
  }
  look_again(replies_.end_turn(now_.steady));
  look_again(requests_.end_turn(now_.steady));
  table_.trim();
  if (is_over || has_ended()) return std::nullopt;
  return std::min({next_, next_sweep_, deadline_});
}

void Relay::take_arrivals() {
  parts_.inbox.take(new_requests_, new_replies_);
  for (auto& [client, request] : new_requests_) take_request(client, std::move(request));
  for (auto& [sequence, reply] : new_replies_) table_.answer(sequence, std::move(reply));
  new_requests_.clear();
  new_replies_.clear();
}

void Relay::take_request(const Guid& client, SampleRef request) {
  Counters& counters = parts_.requests.counters;
  Caller& caller = callers_.try_emplace(client, Caller{.gone_since = now_.steady}).first->second;
  // A client that was cut off sends again what it has not seen acknowledged.
  const bool is_repeat = request->source_time > WallTime() && caller.last.covers(*request);
  if (is_repeat || successor_) {
    const bool is_lost = !is_repeat && successor_ == Successor::none;
    count_queued(counters, *request, -1);
    counters.dropped[is_lost ? Drop::retired : Drop::duplicate].add();
    if (is_lost) parts_.calls.ended[CallResult::abandoned].add();
    return;
  }
  if (caller.last.sequence != 0 && request->sequence > caller.last.sequence)
    counters.lost.add(static_cast<int64_t>(request->sequence - caller.last.sequence - 1));
  caller.last = {request->sequence, request->source_time};
  caller.last_heard = now_.steady;
  if (caller.gone_since != never) next_sweep_ = std::min(next_sweep_, now_.steady + server_grace);
  table_.add({client, std::move(request)});
}

bool Relay::has_lost_its_servers(const Call& call) const {
  return call.stage == Call::Stage::sent && std::ranges::none_of(*call.targets, [&](const auto& target) {
           return reply_writers_.contains(target.writer);
         });
}

TimePoint Relay::end_of(const Call& call) const {
  const Caller& caller = callers_.at(call.client);
  // A client may ask and leave at once, and its request must still run.
  if (call.stage == Call::Stage::waiting && !is_of_results_)
    return targets_->empty() ? std::max(server_left_at_, call.request->arrival) + server_grace : never;
  const TimePoint without_client = after(caller.gone_since, caller.client ? client_grace_ : client_patience);
  return std::min(without_client, has_lost_its_servers(call) ? server_left_at_ + server_grace : never);
}

void Relay::sweep() {
  next_sweep_ = never;
  std::vector<CallTable::Ticket> over;
  std::set<Guid> calling;
  for (const auto& [ticket, call] : table_.all()) {
    const TimePoint end = end_of(call);
    end <= now_.steady ? over.push_back(ticket) : void(next_sweep_ = std::min(next_sweep_, end));
    calling.insert(call.client);
  }
  for (const auto ticket : over) {
    const Call& call = table_.at(ticket);
    if (is_of_results_ && has_lost_its_servers(call)) {
      table_.repeat(ticket);
      next_sweep_ = at_once;
    } else {
      table_.drop(ticket, Drop::retired);
    }
  }
  std::erase_if(callers_, [&](const auto& entry) {
    const TimePoint forgotten = after(entry.second.gone_since, std::max(client_grace_, 2 * client_patience));
    if (forgotten > now_.steady) next_sweep_ = std::min(next_sweep_, forgotten);
    return forgotten <= now_.steady && !calling.contains(entry.first);
  });
}

Relay::Verdict Relay::judge(CallTable::Ticket ticket, const Call& call) {
  const Caller& caller = callers_.at(call.client);
  const auto drop = [&](Drop reason) { return table_.drop(ticket, reason), Verdict::dropped; };
  if (!call.is_repeated && caller.taken_by_predecessor.covers(*call.request)) return drop(Drop::duplicate);
  if (!caller.client || !caller.client->is_meant) {
    const TimePoint given_up = call.request->arrival + client_patience;
    if (given_up <= now_.steady) return drop(caller.client ? Drop::duplicate : Drop::retired);
    look_again(given_up);
    return Verdict::hold;
  }
  if (!caller.client->style || is_malformed(*call.request, *caller.client->style)) return drop(Drop::malformed);
  return is_holding_ && !call.is_repeated ? Verdict::hold : Verdict::send;
}

bool Relay::are_servers_ready() {
  const std::vector<Guid> matched = parts_.servers.readers();
  const auto is_matched = [&](const auto& target) { return std::ranges::count(matched, target.reader) > 0; };
  if (std::ranges::none_of(*targets_, is_matched) ||
      !std::ranges::all_of(matched, [&](const Guid& reader) { return safe_readers_.contains(reader); }))
    return false;
  if (discovery_ == Discovery::done) return true;
  if (std::exchange(discovery_, Discovery::awaited) == Discovery::due) awaited_since_ = now_.steady;
  const auto ready = static_cast<size_t>(std::ranges::count_if(*targets_, [&](const auto& target) {
    return is_matched(target) && parts_.servers.is_known_to(target.reader, target.writer);
  }));
  ReaderWait wait(awaited_since_, ready > 0 ? patience_with_some_servers : patience_with_all_servers);
  if (ready < targets_->size() && !wait.is_over(now_.steady)) {
    look_again(wait.next_look(now_.steady));
    return false;
  }
  discovery_ = Discovery::done;
  return true;
}

void Relay::send_requests() {
  if (table_.waiting().empty()) return;
  const bool is_open = are_servers_ready();
  for (auto next = table_.waiting().begin(); next != table_.waiting().end();) {
    const CallTable::Ticket ticket = *next++;
    Call& call = table_.at(ticket);
    const Verdict verdict = judge(ticket, call);
    if (verdict == Verdict::dropped) continue;
    if (verdict == Verdict::hold || !is_open) {
      call.was_held = true;
      continue;
    }
    if (const TimePoint due = table_.sent_at_of_newest(most_in_burst) + burst_period;
        call.was_held && due > now_.steady)
      return look_again(due);
    if (!requests_.has_room(now_.steady)) return;
    send_request(ticket, call);
  }
}

void Relay::send_request(CallTable::Ticket ticket, const Call& call) {
  const Caller& caller = callers_.at(call.client);
  if (caller.gone_since != never) next_sweep_ = at_once;
  const auto [request, style] = changed(request_rules_.get(), call.request, *caller.client->style);
  if (!request) return table_.drop(ticket, Drop::malformed);
  const uint64_t sequence = parts_.servers.next_sequence();
  if (!requests_.write(own_.request(request, style, sequence), now_)) return table_.drop(ticket, Drop::write_failed);
  table_.mark_sent(ticket, *caller.client->style, sequence, targets_, is_of_results_, now_.steady);
}

bool Relay::has_reader_for(const Call& call, const CallParties::Client& client) const {
  // rmw_fastrtps names its reader in the request.
  const Guid& named = call.request->key;
  if (named != call.client && participant_of(named) == participant_of(call.client))
    return parts_.clients.has_reader(named);
  return !client.readers.empty() &&
         std::ranges::all_of(client.readers, [&](const Guid& reader) { return parts_.clients.has_reader(reader); });
}

void Relay::send_replies() {
  for (auto next = table_.answered().begin(); next != table_.answered().end();) {
    const CallTable::Ticket ticket = *next++;
    const Call& call = table_.at(ticket);
    const CallParties::Client& client = *callers_.at(call.client).client;
    if (!has_reader_for(call, client)) continue;
    if (!replies_.has_room(now_.steady)) return;
    const auto [message, style] = changed(reply_rules_.get(), call.reply, own_.style);
    if (!message) {
      table_.drop(ticket, Drop::malformed);
      continue;
    }
    SampleRef reply = reply_to(*call.request, call.client, call.style, *message, style);
    // A client of the other style would try to read it.
    reply->is_private = has_both_styles_ && client.is_reliable;
    replies_.write(std::move(reply), now_) ? table_.mark_replied(ticket, now_.steady)
                                           : table_.drop(ticket, Drop::write_failed);
  }
}

bool Relay::has_ended() {
  if (!successor_) return false;
  const auto is_worth_waiting_for = [&](const auto& entry) {
    const Call::Stage stage = entry.second.stage;
    if (!is_of_results_ || stage == Call::Stage::answered) return true;
    return deadline_ == never && (stage == Call::Stage::sent || !targets_->empty());
  };
  if (std::ranges::any_of(table_.all(), is_worth_waiting_for)) return false;
  if (!last_words_) last_words_.emplace(now_.steady, last_patience);
  const auto is_through = [&](const CallWriter& writer, CallPort& port) {
    return writer.last_write() < now_.steady - last_patience || port.is_acknowledged();
  };
  const bool is_heard = successor_ != Successor::of_all || parts_.clients.are_routers_informed();
  if ((is_heard && is_through(replies_, parts_.clients) &&
       (targets_->empty() || is_through(requests_, parts_.servers))) ||
      last_words_->is_over(now_.steady))
    return true;
  look_again(last_words_->next_look(now_.steady));
  return false;
}

}  // namespace qosbridge

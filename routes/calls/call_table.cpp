#include "routes/calls/call_table.h"

#include <algorithm>

#include "routes/calls/call_inbox.h"

namespace qosbridge {

void CallTable::enter(Ticket ticket, const Call& call, int sign) {
  const size_t cost = sizeof call + call.request->cost() + (call.reply ? call.reply->cost() : 0);
  const size_t change = sign > 0 ? cost : 0 - cost;
  bytes_ += change;
  if ((bytes_by_client_[call.client] += change) == 0) bytes_by_client_.erase(call.client);
  if (call.stage == Call::Stage::sent) {
    sign > 0 ? void(sent_[call.sequence] = ticket) : void(sent_.erase(call.sequence));
  } else {
    std::set<Ticket>& tickets = call.stage == Call::Stage::waiting ? waiting_ : answered_;
    sign > 0 ? void(tickets.insert(ticket)) : void(tickets.erase(ticket));
  }
}

void CallTable::add(Call call) {
  calls_.pending.add();
  const Ticket ticket = ++last_ticket_;
  enter(ticket, calls_by_ticket_.emplace(ticket, std::move(call)).first->second, +1);
}

void CallTable::trim() {
  if (const size_t rounded = bytes_ / QueueBudget::step * QueueBudget::step; rounded != reported_)
    budget_.report(std::exchange(reported_, rounded), rounded);
  const size_t most_bytes = std::min(max_bytes_, budget_.share());
  while (calls_by_ticket_.size() > most_calls || (bytes_ > most_bytes && calls_by_ticket_.size() > 1)) {
    const Guid client = std::ranges::max_element(bytes_by_client_, {}, &std::pair<const Guid, size_t>::second)->first;
    const auto is_its = [&](const auto& entry) { return entry.second.client == client; };
    drop(std::ranges::find_if(calls_by_ticket_, is_its)->first, Drop::overflow);
  }
}

void CallTable::mark_sent(Ticket ticket, CallStyle style, uint64_t sequence, decltype(Call::targets) targets,
                          bool keep_whole, TimePoint now) {
  Call& call = at(ticket);
  enter(ticket, call, -1);
  count_queued(requests_, *call.request, -1);
  requests_.forwarded.add();
  if (!keep_whole) call.request = without_message(call.request);
  call.stage = Call::Stage::sent;
  call.style = style;
  call.sequence = sequence;
  call.sent_at = now;
  call.targets = std::move(targets);
  enter(ticket, call, +1);
}

void CallTable::repeat(Ticket ticket) {
  Call& call = at(ticket);
  enter(ticket, call, -1);
  requests_.received.add();
  count_queued(requests_, *call.request, +1);
  call.stage = Call::Stage::waiting;
  call.was_held = call.is_repeated = true;
  enter(ticket, call, +1);
}

void CallTable::answer(uint64_t sequence, SampleRef reply) {
  const auto found = sent_.find(sequence);
  if (found == sent_.end()) {
    if (!reply) return;
    count_queued(replies_, *reply, -1);
    return replies_.dropped[Drop::duplicate].add();
  }
  const Ticket ticket = found->second;
  if (!reply) return drop(ticket, Drop::overflow);
  Call& call = at(ticket);
  enter(ticket, call, -1);
  call.stage = Call::Stage::answered;
  call.reply = std::move(reply);
  enter(ticket, call, +1);
}

void CallTable::mark_replied(Ticket ticket, TimePoint now) {
  const Call& call = at(ticket);
  count_queued(replies_, *call.reply, -1);
  replies_.forwarded.add();
  calls_.seconds.add(now - call.request->arrival);
  calls_.ended[CallResult::replied].add();
  erase(ticket);
}

void CallTable::drop(Ticket ticket, Drop reason) {
  const Call& call = at(ticket);
  if (call.stage != Call::Stage::sent) {
    Counters& counters = call.reply ? replies_ : requests_;
    count_queued(counters, call.reply ? *call.reply : *call.request, -1);
    counters.dropped[reason].add();
  }
  if (reason != Drop::duplicate) calls_.ended[CallResult::abandoned].add();
  erase(ticket);
}

void CallTable::erase(Ticket ticket) {
  enter(ticket, at(ticket), -1);
  calls_by_ticket_.erase(ticket);
  calls_.pending.add(-1);
}

TimePoint CallTable::sent_at_of_newest(size_t n) const {
  if (sent_.size() < n) return at_once;
  return calls_by_ticket_.at(std::prev(sent_.end(), static_cast<ptrdiff_t>(n))->second).sent_at;
}

}  // namespace qosbridge

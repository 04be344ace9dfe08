// One relay, between fake ports and on a fake clock. Both sides call by identity.
#include "routes/calls/relay.h"

#include "tests/routes/flow/rig.h"

namespace qosbridge::test {
namespace {

struct FakePort final : CallPort {
  [[nodiscard]] Guid reader() const override { return guid(200); }
  [[nodiscard]] Guid writer() const override { return guid(201); }
  [[nodiscard]] uint64_t next_sequence() const override { return written.size() + 1; }
  size_t room() override { return is_full ? 0 : size_t{1} << 20U; }
  bool write(SampleRef sample, WallTime /*timestamp*/) override { return written.push_back(std::move(sample)), true; }
  void flush() override {}
  std::vector<Guid> readers() override { return {matched.begin(), matched.end()}; }
  bool has_reader(const Guid& reader) override { return matched.contains(reader); }
  bool is_known_to(const Guid& reader, const Guid& /*writer*/) override { return !unaware.contains(reader); }
  bool are_routers_informed() override { return true; }
  bool is_acknowledged() override { return true; }
  void announce(const std::optional<std::string>& /*of_reader*/, const std::string& /*of_writer*/) override {}

  std::vector<SampleRef> written;
  std::set<Guid> matched;
  std::set<Guid> unaware;
  bool is_full = false;
};

/// Participant `n` has the writer 1 and the reader 2.
Guid entity(uint8_t n, uint8_t which) {
  Guid made;
  made.bytes[0] = n;
  made.bytes[14] = which;
  return made;
}
constexpr uint8_t first_server = 100;

struct RelayRig {
  explicit RelayRig(const std::string& service = "/add", const std::string& keys = "", Bandwidth* bandwidth = nullptr)
      : plan(plan_for(service, keys)),
        inbox(plan.replies.leg->route->queue, requests, replies, calls, [this] { next = at_once; }),
        relay(plan, {inbox, clients, servers, {requests, latency, bandwidth}, {replies, latency}, calls, budget, clock},
              0s, [this] { next = at_once; }) {
    add_server(first_server);
    add_client(1);
  }
  RelayRig(const RelayRig&) = delete;
  RelayRig& operator=(const RelayRig&) = delete;
  ~RelayRig() {
    relay.take_remains();
    EXPECT_EQ(calls.pending.get(), 0);
    for (const Counters* c : {&requests, &replies}) {
      EXPECT_EQ(c->received.get(), c->forwarded.get() + c->dropped.total() + c->rejected.total());
      EXPECT_EQ(c->queue_samples.get() + c->queue_bytes.get(), 0);
    }
  }

  static ServicePlan plan_for(const std::string& service, const std::string& keys) {
    const Legs legs = legs_of(config_of("routes: {name: r, ros_services: '/*', from: 0, to: 1, " + keys + "}"));
    ServicePlan made{{legs.at(0), {}, {}, {}}, {legs.at(1), {}, {}, {}}, CallStyle::identity};
    made.replies.input.topic = "rr" + service + "Reply";
    return made;
  }

  void add_server(uint8_t n) {
    parties.targets.push_back({entity(n, 2), entity(n, 1)});
    parties.reply_writers.insert(entity(n, 1));
    parties.safe_readers.insert(entity(n, 2));
    servers.matched.insert(entity(n, 2));
    relay.update(parties);
  }
  void remove_servers() {
    parties = {parties.clients};
    servers.matched.clear();
    relay.update(parties);
  }
  void add_client(uint8_t n) {
    parties.clients[entity(n, 1)] = {CallStyle::identity, {entity(n, 2)}};
    clients.matched.insert(entity(n, 2));
    relay.update(parties);
  }

  SampleRef ask(uint8_t client, int sequence, size_t size = 8) {
    SampleRef request = sample(0, sequence, {}, size);
    request->key = {};
    request->arrival = clock.steady;
    request->source_time = WallTime(1h) + std::chrono::seconds(sequence);
    inbox.offer_request(entity(client, 1), request);
    return request;
  }
  void answer(uint64_t sequence, size_t size = 8) {
    const SampleRef reply = sample(0, 1, {}, size);
    reply->key = servers.writer();
    reply->related_sequence = sequence;
    reply->arrival = clock.steady;
    inbox.offer_reply(reply);
  }

  /// It runs only when it has been woken, or has asked to. Gives the number of requests that have been sent.
  size_t advance(Duration time = 0s) {
    const TimePoint end = clock.steady + time;
    for (int turns = 0; next <= end && !has_ended; ++turns) {
      if (turns > 100'000) throw std::runtime_error("the relay never rests");
      clock.steady = std::max(clock.steady, std::exchange(next, never));
      const auto wanted = relay.run();
      has_ended = !wanted;
      next = std::min(next, wanted.value_or(never));
    }
    clock.steady = end;
    return servers.written.size();
  }
  [[nodiscard]] int64_t abandoned() const { return calls.ended[CallResult::abandoned].get(); }

  FakeClock clock;
  TimePoint next = at_once;
  bool has_ended = false;
  Counters requests;
  Counters replies;
  CallCounters calls;
  LatencyHistogram latency;
  QueueBudget budget;
  FakePort clients;
  FakePort servers;
  CallParties parties;
  ServicePlan plan;
  CallInbox inbox;
  Relay relay;
};

const std::string of_results = "/go/_action/get_result";

TEST(Relay, ACallWaitsForItsReplyForDaysAndOnlyTheFirstReplyPasses) {
  RelayRig rig;
  rig.ask(1, 5);
  EXPECT_EQ(rig.advance(72h), 1U);
  rig.answer(1);
  rig.answer(1);
  rig.advance();
  ASSERT_EQ(rig.clients.written.size(), 1U);
  EXPECT_EQ(rig.clients.written[0]->key, entity(1, 1));
  EXPECT_EQ(rig.clients.written[0]->related_sequence, 5U);
  EXPECT_EQ(rig.replies.dropped[Drop::duplicate].get(), 1);
  EXPECT_EQ(rig.calls.seconds.sum_seconds, 72 * 3600);
}

TEST(Relay, ARequestWaitsUntilItsClientIsKnownAndAReplyUntilItsReaderIs) {
  RelayRig rig;
  rig.ask(2, 1)->key = entity(2, 7);
  EXPECT_EQ(rig.advance(1s), 0U);
  rig.add_client(2);
  EXPECT_EQ(rig.advance(), 1U);
  rig.answer(1);
  rig.advance(1min);
  EXPECT_TRUE(rig.clients.written.empty()) << "the reader that it has named is another client's of that process";
  rig.clients.matched.insert(entity(2, 7));
  rig.next = at_once;
  rig.advance();
  EXPECT_EQ(rig.clients.written.size(), 1U);
}

TEST(Relay, ARequestWaitsForServersToKnowTheRelayButNotLongForADeadOne) {
  RelayRig rig;
  rig.add_server(101);
  rig.servers.unaware = rig.servers.matched;
  rig.ask(1, 1);
  EXPECT_EQ(rig.advance(2s), 0U);
  rig.servers.unaware.erase(entity(101, 2));
  EXPECT_EQ(rig.advance(200ms), 1U);
}

TEST(Relay, NothingIsSentWhileAReaderIsMatchedThatMayMisreadIt) {
  RelayRig rig;
  rig.servers.matched.insert(entity(101, 2));
  rig.ask(1, 1);
  EXPECT_EQ(rig.advance(10s), 0U);
  rig.add_server(101);
  EXPECT_EQ(rig.advance(), 1U);
}

TEST(Relay, ACallEndsWithItsClientOrItsServerButTheirLastWordsPass) {
  RelayRig rig;
  rig.add_client(2);
  rig.ask(1, 1);
  rig.ask(1, 2);
  rig.parties.clients.erase(entity(2, 1));
  rig.relay.update(rig.parties);
  rig.ask(2, 1);
  EXPECT_EQ(rig.advance(1s), 3U);
  EXPECT_EQ(rig.abandoned(), 1);
  rig.remove_servers();
  rig.advance(100ms);
  rig.answer(1);
  rig.advance(1s);
  EXPECT_EQ(rig.clients.written.size(), 1U);
  EXPECT_EQ(rig.abandoned(), 2);
  rig.add_server(101);
  EXPECT_EQ(rig.advance(1s), 3U);
}

TEST(Relay, ARequestThatIsSentAgainAfterACutRunsOnce) {
  RelayRig rig;
  for (const int sequence : {1, 2, 2, 5}) rig.ask(1, sequence);
  EXPECT_EQ(rig.advance(), 3U);
  EXPECT_EQ(rig.requests.lost.get(), 2);
  // A process that was restarted under the same GUID.
  rig.ask(1, 1)->source_time += 1h;
  EXPECT_EQ(rig.advance(), 4U);
}

TEST(Relay, WhatCannotBeCarriedIsCountedWithItsReason) {
  RelayRig rig("/add", "queue: {max_sample_size: 1KiB}");
  rig.ask(1, 1, 3);
  rig.ask(1, 2, 2000);
  rig.ask(1, 3);
  rig.ask(9, 1);
  EXPECT_EQ(rig.advance(), 1U);
  rig.answer(1, 2000);
  rig.advance(10s);
  EXPECT_EQ(rig.requests.dropped[Drop::malformed].get(), 1);
  EXPECT_EQ(rig.requests.dropped[Drop::retired].get(), 1);
  EXPECT_EQ(rig.requests.rejected.total(), 1);
  EXPECT_EQ(rig.replies.rejected.total(), 1);
  EXPECT_EQ(rig.abandoned(), 4);
  EXPECT_EQ(rig.calls.pending.get(), 0);
}

TEST(Relay, PendingCallsAreBoundedAndTheGreediestClientPays) {
  RelayRig rig;
  rig.add_client(2);
  rig.ask(2, 1);
  for (int sequence = 1; sequence <= 12'000; ++sequence) rig.ask(1, sequence), rig.advance();
  EXPECT_EQ(rig.calls.pending.get(), 10'000);
  EXPECT_EQ(rig.abandoned(), 2001);
  rig.answer(1);
  rig.advance();
  EXPECT_EQ(rig.clients.written.at(0)->key, entity(2, 1));

  RelayRig blocked("/add", "queue: {max_bytes: 1MiB}");
  blocked.servers.is_full = true;
  for (int sequence = 1; sequence <= 100; ++sequence) blocked.ask(1, sequence, 100'000), blocked.advance();
  EXPECT_LE(blocked.requests.queue_bytes.get(), 1 << 20);
  EXPECT_EQ(blocked.requests.dropped[Drop::overflow].get(), 90);
}

TEST(Relay, ItKeepsToItsOutputsBandwidth) {
  Bandwidth bandwidth(100'000);
  RelayRig rig("/add", "", &bandwidth);
  for (int sequence = 1; sequence <= 100; ++sequence) rig.ask(1, sequence, 10'000);
  EXPECT_NEAR(static_cast<double>(rig.advance(5s)), 50, 2);
  EXPECT_EQ(rig.advance(6s), 100U);
}

TEST(Relay, ASuccessorSendsExactlyWhatItsPredecessorHasNot) {
  RelayRig old;
  RelayRig next;
  next.relay.hold_requests(true);
  for (const int sequence : {1, 2}) old.ask(1, sequence), next.ask(1, sequence);
  const CallMark mark = old.relay.close(Relay::Successor::of_all);
  old.ask(1, 3), next.ask(1, 3);
  EXPECT_EQ(old.advance(1min), 2U);
  EXPECT_EQ(next.advance(1s), 0U);
  next.relay.inherit(mark);
  next.relay.hold_requests(false);
  EXPECT_EQ(next.advance(), 1U);
  EXPECT_FALSE(old.has_ended);
  old.answer(1), old.answer(2);
  old.advance();
  EXPECT_TRUE(old.has_ended);
  EXPECT_EQ(old.abandoned() + next.abandoned(), 0);
}

TEST(Relay, RequestsForResultsAreHandedOverAndAskedAgainAFewAtATime) {
  RelayRig old(of_results);
  for (int sequence = 1; sequence <= 100; ++sequence) old.ask(1, sequence);
  EXPECT_EQ(old.advance(), 100U);
  const CallMark mark = old.relay.close(Relay::Successor::of_all);
  old.advance();
  EXPECT_TRUE(old.has_ended);

  RelayRig next(of_results);
  next.relay.hold_requests(true);
  next.ask(1, 1);
  next.advance();
  next.relay.inherit(mark);
  next.relay.inherit(mark);
  EXPECT_EQ(next.advance(), 5U);
  EXPECT_EQ(next.advance(2s), 100U);
  next.answer(100);
  next.advance();
  EXPECT_EQ(next.clients.written.at(0)->related_sequence, 100U);

  RelayRig other;
  other.relay.inherit(mark);
  EXPECT_EQ(other.advance(1s), 0U) << "no other request may be made to run twice";
}

TEST(Relay, ARequestForAResultFollowsItsServerToAnotherRelay) {
  RelayRig rig(of_results);
  rig.ask(1, 1);
  rig.advance();
  rig.remove_servers();
  rig.advance(1min);
  rig.add_server(101);
  EXPECT_EQ(rig.advance(), 2U);
  rig.answer(2);
  rig.advance();
  EXPECT_EQ(rig.clients.written.size(), 1U);
}

}  // namespace
}  // namespace qosbridge::test

// Queues, addresses and counts of links, with a fake clock and no socket.
#include "router/link/exchange.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

using namespace link;

constexpr TimePoint queued_at(1h);

Prefix prefix(int number) { return {1, static_cast<uint8_t>(number), static_cast<uint8_t>(number / 256)}; }
Message data(uint64_t continues = 0, uint64_t ends_in = 0) {
  return {std::string(10'000, 'd'), Message::Kind::data, continues, ends_in};
}

TEST(SendQueue, WhatIsUrgentGoesFirstAndANoteStaysBehindItsData) {
  SendQueue queue;
  for (const Message& message :
       {Message{"data"}, Message{"note", Message::Kind::note}, Message{"urgent", Message::Kind::urgent}})
    queue.push(message, queued_at);
  for (const char* next : {"urgent", "data", "note"}) EXPECT_EQ(queue.pop(queued_at).value().bytes, next);
  EXPECT_EQ(queue.bytes(), 0U);
}

TEST(SendQueue, OnceBehindItTakesOnlyTheRestOfASampleAndWhatIsUrgent) {
  SendQueue queue;
  for (int i = 0; i < 50; ++i) EXPECT_TRUE(queue.push(data(0, 7), queued_at));
  EXPECT_EQ(queue.room(), 0U);
  const TimePoint late = queued_at + 1s;
  EXPECT_TRUE(queue.push(data(7, 8), late));
  EXPECT_FALSE(queue.push(data(8, 8), late));
  EXPECT_FALSE(queue.push(data(), late));
  EXPECT_TRUE(queue.push({"ack", Message::Kind::urgent}, late));
  EXPECT_FALSE(queue.push(data(7, 7), late, true));
  for (int i = 0; i < 5000; ++i) queue.push(data(7, 7), late);
  EXPECT_LE(queue.bytes(), SendQueue::most_bytes);
}

TEST(SendQueue, ItsLimitFollowsTheRateOfItsSocket) {
  SendQueue queue;
  TimePoint now = queued_at;
  const auto room_at = [&](Duration gap) {
    for (int i = 0; i < 1000; ++i) {
      queue.push(data(), now += gap);
      queue.pop(now);
    }
    return queue.room();
  };
  EXPECT_EQ(room_at(10us), SendQueue::greatest_limit);
  EXPECT_EQ(room_at(40ms), SendQueue::least_limit);
}

TEST(PeerTable, AProcessKeepsItsAddressAcrossConnectionsWhicheverParticipantSpeaksFirst) {
  PeerTable table;
  EXPECT_EQ(table.heard(prefix(1), 1, {}), prefix(1));
  EXPECT_EQ(table.heard(prefix(2), 1, {}), prefix(1));
  EXPECT_EQ(table.heard(prefix(2), 2, {}), prefix(1));
  table.heard(prefix(1), 1, {});
  EXPECT_EQ(table.connection_to(prefix(1)), 2U);
  table.closed(2, queued_at);
  table.heard(prefix(1), 1, {});
  EXPECT_EQ(table.connection_to(prefix(1)), 1U);
}

TEST(PeerTable, AnotherCertificateGetsNoAddressButARenewedOneDoes) {
  PeerTable table;
  table.heard(prefix(1), 1, {"old", "robot"});
  EXPECT_FALSE(table.heard(prefix(1), 2, {"new", "robot"}));
  table.closed(1, queued_at);
  EXPECT_FALSE(table.heard(prefix(1), 3, {"other", "visitor"}));
  EXPECT_EQ(table.heard(prefix(1), 4, {"new", "robot"}), prefix(1));
}

TEST(PeerTable, ForgetsThoseThatStayAwayOrAreTooMany) {
  PeerTable table;
  for (int i = 1; i <= 5000; ++i) {
    table.heard(prefix(i), static_cast<ConnectionId>(i), {});
    table.closed(static_cast<ConnectionId>(i), queued_at);
  }
  EXPECT_EQ(table.forget_absent(queued_at).size(), 5000 - PeerTable::most_absent);
  EXPECT_EQ(table.forget_absent(queued_at + PeerTable::memory).size(), PeerTable::most_absent);
}

void connect(Exchange& exchange, int number, const std::string& peer) {
  const auto connection = static_cast<ConnectionId>(number);
  exchange.open(connection, peer);
  exchange.set_up(connection, "", false);
  exchange.heard(prefix(number), connection, {});
}

TEST(Exchange, TheEmptiestLinkSetsThePaceAndWakesThoseThatWait) {
  Exchange exchange([] {});
  int wakes = 0;
  const Wake wake = [&] { ++wakes; };
  const std::array both{prefix(1), prefix(2)};
  for (const int number : {1, 2}) connect(exchange, number, std::to_string(number));
  for (int i = 0; i < 7; ++i) exchange.send(both[0], data(), queued_at);
  EXPECT_EQ(exchange.room(both, wake), SendQueue::least_limit);
  for (int i = 0; i < 7; ++i) exchange.send(both[1], data(), queued_at);
  EXPECT_EQ(exchange.room(both, wake), 0U);
  std::string taken;
  exchange.take(2, 50'000, taken, queued_at);
  EXPECT_EQ(wakes, 1);

  exchange.close(1, "reset", queued_at);
  exchange.send(both[0], data(), queued_at);
  const LinkStatus closed = exchange.status().links.at(0);
  EXPECT_EQ(closed.dropped_messages, 8U);
  EXPECT_EQ(closed.queue_bytes, 0U);
  EXPECT_EQ(closed.last_error, "reset");
}

TEST(Exchange, PeersPastAThousandAddUpAndCallersThatStayAwayAreForgotten) {
  Exchange exchange([] {});
  exchange.set_called("called", true);
  for (int number = 1; number <= 1010; ++number) connect(exchange, number, std::to_string(number));
  const auto links = exchange.status().links;
  EXPECT_EQ(links.size(), 1001U);
  EXPECT_EQ(std::ranges::find(links, "_other", &LinkStatus::peer)->connections, 11U);
  for (ConnectionId connection = 1; connection <= 1010; ++connection) exchange.close(connection, "", queued_at);
  exchange.tick(queued_at + 2h);
  EXPECT_EQ(exchange.status().links.size(), 1U);
}

}  // namespace

}  // namespace qosbridge::test

// ROS 2 services on the control thread, with a fake network and a fake clock. All endpoints call by identity.
#include <fmt/format.h>

#include <random>

#include "tests/router/control/fake_network.h"

namespace qosbridge::test {
namespace {

using namespace std::string_literals;

std::string service_route(int from, int to, const std::string& more = "") {
  return fmt::format("routes: {{name: r, ros_services: '/*', from: {}, to: {}, {}}}", from, to, more);
}

/// A client or a server, until it goes.
class Party {
 public:
  enum class Kind { client, server };

  Party(FakeNetwork& network, int domain, Kind kind, std::string service = "/add",
        const std::function<void(Endpoint&)>& adapt = {})
      : bus_(network.bus(domain)), service_(std::move(service)) {
    const Guid participant = bus_.next_guid();
    const auto add = [&](Role role, CallPort::Deliver deliver) {
      Endpoint endpoint = role == Role::writer ? writer() : reader("reliability: reliable");
      endpoint.topic = topic((role == Role::writer) == (kind == Kind::client));
      endpoint.keyed = endpoint.is_cyclone = false;
      endpoint.stack = Stack::fast_dds;
      endpoint.participant = participant;
      if (adapt) adapt(endpoint);
      return bus_.add({.endpoint = std::move(endpoint), .deliver = std::move(deliver)});
    };
    reader_ = add(Role::reader, [this, kind](const Guid& from, const SampleRef& call) {
      if (kind == Kind::client && call->key == writer_) got.push_back(static_cast<int>(call->related_sequence));
      if (kind == Kind::client) return;
      got.push_back(std::stoi(std::string(call->text().substr(4))));
      unanswered_.emplace_back(from, call->sequence);
      if (answers_at_once) answer();
    });
    writer_ = add(Role::writer, {});
  }
  Party(const Party&) = delete;
  Party& operator=(const Party&) = delete;
  ~Party() { bus_.remove(writer_), bus_.remove(reader_); }

  /// By the rule of rmw_fastrtps, whose first half must hold at all times.
  [[nodiscard]] bool is_available() const {
    EXPECT_EQ(count(Role::reader, topic(true)), count(Role::writer, topic(false)));
    return count(Role::reader, topic(true)) > 0;
  }
  /// Gives the request's value, which is also its sequence number.
  int ask() { return bus_.write(writer_, SampleRef::with_payload("\0\1\0\0"s + std::to_string(++asked_))), asked_; }
  void answer() {
    for (const auto& [client, sequence] : std::exchange(unanswered_, {})) {
      const SampleRef reply = SampleRef::with_payload("\0\1\0\0"s);
      reply->key = client;
      reply->related_sequence = sequence;
      bus_.write(writer_, reply);
    }
  }

  /// The requests that a server has run, or those that a client has had replies to.
  Values got;
  bool answers_at_once = true;

 private:
  [[nodiscard]] std::string topic(bool of_requests) const {
    return of_requests ? "rq" + service_ + "Request" : "rr" + service_ + "Reply";
  }
  [[nodiscard]] long count(Role role, const std::string& name) const {
    return std::ranges::count_if(bus_.places(), [&](const auto& entry) {
      return entry.second.endpoint.role == role && entry.second.endpoint.topic == name;
    });
  }

  FakeBus& bus_;
  const std::string service_;
  Guid reader_;
  Guid writer_;
  int asked_ = 0;
  std::vector<std::pair<Guid, uint64_t>> unanswered_;
};
using enum Party::Kind;

std::string problem_text(FakeNetwork::Node& node) {
  Names messages;
  for (const auto& problem : node.router.snapshot(Detail::everything).problems) messages.push_back(problem.message);
  return lines(messages);
}

TEST(Services, AServerIsOfferedOnlyWhileBothOfItsHalvesAreThere) {
  FakeNetwork network;
  network.start(service_route(0, 1));
  const Party caller(network, 1, client);
  const Party apart(network, 0, server, "/add", [](Endpoint& half) {
    half.qos.user_data = half.role == Role::writer ? "serviceid=1;" : "serviceid=2;";
  });
  network.advance(1s);
  EXPECT_FALSE(caller.is_available());
  EXPECT_TRUE(network.bus(0).of_routers(Role::writer).empty());
  {
    const Party whole(network, 0, server, "/add", [](Endpoint& half) {
      half.qos.user_data = half.role == Role::writer ? "serviceid=3;typehash=R;" : "serviceid=3;typehash=Q;";
    });
    network.advance(1ms);
    EXPECT_TRUE(caller.is_available());
    const auto data = [&](int domain, Role role) {
      return network.bus(domain).of_routers(role).at(0)->endpoint.qos.user_data;
    };
    const std::string id = data(1, Role::reader).substr(10, data(1, Role::reader).find(';') - 10);
    EXPECT_EQ(data(1, Role::reader), "serviceid=" + id + ";typehash=Q;");
    EXPECT_EQ(data(1, Role::writer), "serviceid=" + id + ";typehash=R;");
    EXPECT_EQ(data(0, Role::writer), "clientid=" + id + ";typehash=Q;");
    EXPECT_EQ(data(0, Role::reader), "clientid=" + id + ";typehash=R;");
  }
  network.advance(1ms);
  EXPECT_FALSE(caller.is_available());
}

TEST(Services, ARefusedEndpointLeavesNoHalfAndIsAskedForAgain) {
  FakeNetwork network;
  network.bus(1).refuses = [](Role role) { return role == Role::reader; };
  auto& node = network.start(service_route(0, 1));
  const Party adder(network, 0, server);
  const Party caller(network, 1, client);
  network.advance(10s);
  EXPECT_FALSE(caller.is_available());
  EXPECT_CONTAINS(problem_text(node), "cannot carry calls of the service '/add' in domain 0: out of resources");
  network.bus(1).refuses = [](Role) { return false; };
  network.advance(30s);
  EXPECT_TRUE(caller.is_available());
  EXPECT_EQ(problem_text(node), "");
}

TEST(Services, UnknownVendorsMismatchesAndLimitsAreNamed) {
  FakeNetwork network;
  auto& node = network.start("limits: {max_topics: 1}\n" + service_route(0, 1));
  const auto foreign = [](Endpoint& half) { half.stack = Stack::other; };
  auto adder = std::make_unique<Party>(network, 0, server);
  const Party unknown(network, 0, server, "/odd", foreign);
  Party stranger(network, 1, client, "/add", foreign);
  const Party careless(network, 1, client, "/add",
                       [](Endpoint& half) { half.qos.reliability = Reliability::best_effort; });
  network.advance(1s);
  const Party late(network, 0, server, "/late");
  stranger.ask();
  network.advance(1s);
  EXPECT_TRUE(adder->got.empty());
  EXPECT_CONTAINS(problem_text(node), "'/odd' in domain 0: its server in participant");
  EXPECT_CONTAINS(problem_text(node), "'/add' in domain 0: its client in participant");
  EXPECT_CONTAINS(problem_text(node), "reliability: offered best_effort, requested reliable");
  EXPECT_CONTAINS(problem_text(node), "limits.max_topics");
  adder.reset();
  network.advance(1s);
  EXPECT_TRUE(Party(network, 1, client, "/late").is_available());
  EXPECT_LACKS(problem_text(node), "limits.max_topics");
}

TEST(Services, ARelayGivesWayToAnEarlierReleaseAndStillAnswersWhatIsPending) {
  FakeNetwork network;
  network.start(service_route(0, 1));
  Party adder(network, 0, server);
  Party caller(network, 1, client);
  adder.answers_at_once = false;
  network.advance(1s);
  caller.ask();
  network.advance(1s);
  {
    const Guid real =
        std::ranges::find_if(network.bus(0).places(), [](const auto& entry) {
          return entry.second.endpoint.topic == "rr/addReply" && entry.second.endpoint.role == Role::writer;
        })->first;
    Party earlier(network, 1, server, "/add", [&](Endpoint& half) {
      record_provenance({format_guid(real), {{"ffffffffffff.0", {"0"}}}}, half.qos);
    });
    earlier.answers_at_once = false;
    network.advance(1ms);
    caller.ask();
    network.advance(1min);
    adder.answer();
    network.advance(1s);
    EXPECT_EQ(adder.got, Values{1});
    EXPECT_EQ(caller.got, Values{1});
    EXPECT_TRUE(network.bus(1).of_routers(Role::reader).empty());
  }
  network.advance(1s);
  EXPECT_TRUE(caller.is_available());
}

TEST(Services, AResultOutlastsAJoiningAnewOfEitherDomain) {
  for (const int domain : {0, 1}) {
    FakeNetwork network;
    network.start(service_route(0, 1));
    Party worker(network, 0, server, "/go/_action/get_result");
    Party caller(network, 1, client, "/go/_action/get_result");
    worker.answers_at_once = false;
    network.advance(1s);
    caller.ask();
    network.change_interface(domain, {"it has moved", InterfaceCheck::Remedy::join_anew});
    network.advance(1min);
    worker.answer();
    network.advance(1s);
    EXPECT_EQ(caller.got, Values{1}) << domain;
  }
}

void change_a_router(FakeNetwork& network, std::mt19937& random) {
  const auto pick = [&](size_t count) { return static_cast<int>(random() % count); };
  const int from = pick(3);
  const std::string file = service_route(from, (from + 1 + pick(2)) % 3, pick(3) == 0 ? "bidirectional: true" : "");
  const auto node = std::next(network.nodes.begin(), pick(std::max<size_t>(network.nodes.size(), 1)));
  const int what = network.nodes.empty() ? 0 : pick(5);
  what < 3 ? void(network.start(file)) : what == 3 ? network.reload(*node, file) : network.stop(*node);
}

/// Routers between any of three domains come, reload and stop. So there are pairs, chains, diamonds and rings.
TEST(Services, SeededTopologiesRunEachRequestOnceOnEachServerThatItReaches) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto pick = [&](size_t count) { return static_cast<int>(random() % count); };
    FakeNetwork network;
    std::list<Party> servers;
    servers.emplace_back(network, 0, server);
    if (seed % 3 == 0) servers.emplace_back(network, pick(3), server);
    Party caller(network, 1 + pick(2), client);
    for (int step = 0; step < 8; ++step) {
      change_a_router(network, random);
      for (int tick = 0; tick < 40; ++tick) {
        caller.ask();
        network.advance(100ms);
        std::ignore = caller.is_available();
      }
      const int last = caller.ask();
      network.advance(10ms);
      ASSERT_EQ(std::ranges::count(caller.got, last) > 0, caller.is_available());
      for (const Party& one : servers) {
        // With two servers of one name, a request may run twice while the routers settle.
        const Values ran =
            servers.size() == 1 ? one.got : Values(static_cast<size_t>(std::ranges::count(one.got, last)), last);
        ASSERT_EQ(std::set(ran.begin(), ran.end()).size(), ran.size());
      }
    }
    servers.clear();
    network.advance(5s);
    for (const int domain : {0, 1, 2}) EXPECT_TRUE(network.bus(domain).of_routers(Role::writer).empty());
  }
}

TEST(Services, SeededHandoversLoseNoCallAndNoResult) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    FakeNetwork network;
    Party adder(network, 0, server);
    Party worker(network, 0, server, "/go/_action/get_result");
    Party caller(network, 1, client);
    Party waiter(network, 1, client, "/go/_action/get_result");
    worker.answers_at_once = false;
    // Even seeds make a chain, of which the one half or the other hands over.
    const auto [from, to] = std::array{std::pair{2, 1}, std::pair{0, 1}, std::pair{0, 2}, std::pair{0, 1}}.at(seed % 4);
    if (seed % 2 == 0) network.start(from == 2 ? service_route(0, 2) : service_route(2, 1));
    const auto file = [from = from, to = to](int version) {
      return service_route(from, to, fmt::format("queue: {{max_bytes: {}MiB}}", version + 1));
    };
    std::deque<FakeNetwork::Node*> routers{&network.start(file(0))};
    network.advance(2s);
    Values asked;
    for (int step = 1; step < 8; ++step) {
      if (routers.size() < 2 || random() % 3 == 0) {
        routers.push_back(&network.start(file(0)));
      } else if (random() % 2 == 0) {
        network.reload(*routers.at(random() % routers.size()), file(step));
      } else {
        network.stop(*routers.front());
        routers.pop_front();
      }
      for (int tick = 0; tick < 50; ++tick) {
        ASSERT_TRUE(caller.is_available());
        asked.push_back(caller.ask());
        if (tick % 10 == 0) waiter.ask();
        network.advance(std::chrono::milliseconds(10 + random() % 50));
      }
    }
    network.advance(2s);
    worker.answer();
    network.advance(1s);
    std::ranges::sort(adder.got);
    std::ranges::sort(caller.got);
    ASSERT_EQ(adder.got, asked);
    ASSERT_EQ(caller.got, asked);
    ASSERT_EQ(std::set(waiter.got.begin(), waiter.got.end()).size(), asked.size() / 10);
  }
}

}  // namespace
}  // namespace qosbridge::test

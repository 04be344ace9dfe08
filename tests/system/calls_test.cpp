// ROS 2 services and actions, from clients of either middleware to servers of either.
#include "tests/system/support/calls.h"

#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

class Calls : public AnyToAny {};
INSTANTIATE_TEST_SUITE_P(Ros, Calls, all_pairs, pair_name);

TEST_P(Calls, ASmallCallRunsOnceAndIsCounted) {
  const Router router("routes: {name: r, ros_services: '/*', from: 0, to: {domain: 1, namespace: /robot1}}");
  const auto robot = of_servers();
  const auto fleet = of_clients();
  const Answering server(*robot, "/add");
  const auto client = fleet->client("/robot1/add");
  client->await_service();
  for (const int value : range(1, 3)) client->request(value);
  EXPECT_EQ(client->await_answers(3), answers_to(range(1, 3)));
  EXPECT_EQ(server.ran(), range(1, 3));

  router.await("calls_total", 3, {R"(route="r")", R"(service="/add")", R"(result="replied")"});
  EXPECT_EQ(router.metric("calls_total", {"abandoned"}), 0);
  EXPECT_EQ(router.metric("call_seconds_count", {R"(service="/add")"}), 3);
  EXPECT_EQ(router.metric("samples_forwarded_total", {R"(topic="rq/robot1/addRequest")", R"(output="0")"}), 3);
  EXPECT_EQ(router.metric("samples_forwarded_total", {R"(topic="rr/addReply")", R"(output="1")"}), 3);
  expect_settled(router);
  EXPECT_CONTAINS(router.status(), R"("problems":[])");
  EXPECT_CONTAINS(router.status(), R"("outputs":["1"],"servers":1,"clients":1,"standby":0,"pending":0,"replied":3)");
}

TEST_P(Calls, ALargeReplyArrivesUnderLoss) {
  if (!has_own_network()) GTEST_SKIP() << "it needs network namespaces";
  const Host near = Host::make();
  const Host far = Host::make();
  near.wire_to(far, 1);
  // Fast DDS sends 64 kB at a time, of which hardly any would arrive if each of its 45 frames could be lost.
  for (const Host* host : {&near, &far}) host->shell("ip link set net1 mtu 65535");
  const auto router = near.on([] { return std::make_unique<Router>(services_route()); });
  const auto robot = far.on([] { return of_servers(); });
  const auto fleet = far.on([] { return of_clients(); });
  const Bytes picture = pattern(size_t{1} << 20U);
  const Answering server(*robot, "/add", picture);
  const auto client = fleet->client("/add");
  client->await_service();
  client->request(1);
  client->await_answers(1, 60s);

  near.lose(10);
  far.lose(10);
  int asked = 1;
  while (near.packets_lost() < 3 || far.packets_lost() < 3) {
    client->request(++asked);
    EXPECT_EQ(client->await_answers(static_cast<size_t>(asked), 90s), answers_to(range(1, asked)));
    EXPECT_TRUE(client->last_blob() == picture);
  }
  EXPECT_EQ(server.ran(), range(1, asked));
}

TEST_P(Calls, TwoClientsGetTheirOwnRepliesInAnyOrder) {
  const Router router(services_route());
  const auto robot = of_servers();
  const auto fleet = of_clients();
  const auto server = robot->server("/add");
  // In one process, where both have the same participant and the same sequence numbers.
  const auto first = fleet->client("/add");
  const auto second = fleet->client("/add");
  for (RosClient* client : {&*first, &*second}) client->await_service();
  first->request(1);
  second->request(2);
  auto requests = server->await_requests(2);
  router.await("calls_pending", 2);
  std::ranges::reverse(requests);
  for (const auto& request : requests) server->reply(request, request.value * 10);
  EXPECT_EQ(first->await_answers(1), answers_to({1}));
  EXPECT_EQ(second->await_answers(1), answers_to({2}));
  expect_settled(router);
}

TEST_P(Calls, AHundredClientsThatStartCallAndExitAreAllAnswered) {
  const Router router(services_route());
  const auto robot = of_servers();
  const Answering server(*robot, "/add");
  // In groups, since Fast DDS takes a while to leave a domain.
  for (int group = 0; group < 20; ++group) {
    std::vector<std::jthread> clients;
    for (const int value : range(5 * group + 1, 5 * group + 5)) {
      clients.emplace_back([value] {
        const auto process = of_clients();
        const auto client = process->client("/add");
        const auto deadline = std::chrono::steady_clock::now() + 30s;
        while (!client->is_available() && std::chrono::steady_clock::now() < deadline)
          std::this_thread::sleep_for(100us);
        client->request(value);
        EXPECT_TRUE(eventually([&] { return client->answers() == answers_to({value}); })) << value;
      });
    }
  }
  EXPECT_EQ(sorted(server.ran()), range(1, 100));
  expect_settled(router);
}

TEST_P(Calls, AServiceIsAvailableExactlyWhileItsServerIsThereAndNoOldRequestRuns) {
  const Router router(services_route());
  const auto fleet = of_clients();
  const auto client = fleet->client("/add");
  for (const int round : range(1, 3)) {
    client->request(-round);
    EXPECT_FALSE(client->is_available());
    {
      const auto robot = of_servers();
      const auto server = robot->server("/add");
      client->await_service();
      client->request(round);
      server->reply(server->await_requests(1).at(0), round * 10);
      EXPECT_EQ(client->await_answers(static_cast<size_t>(round)), answers_to(range(1, round)));
      client->request(0);
      EXPECT_EQ(server->await_requests(2).at(0).value, round);
      EXPECT_EQ(server->requests().size(), 2U);
    }
    client->await_service(false);
    router.await("calls_total", round, {"abandoned"});
  }
  expect_settled(router);
}

TEST_P(Calls, AnActionPassesWithItsFeedbackItsCancelAndItsResult) {
  const Router router(services_route());
  const auto robot = of_servers();
  const auto fleet = of_clients();
  const Answering goals(*robot, "/go/_action/send_goal");
  const Answering cancels(*robot, "/go/_action/cancel_goal");
  const auto results = robot->server(of_results);
  const auto feedback = robot->application().writer(ros_topic("/go/_action/feedback"));
  const auto status = robot->application().writer(ros_topic("/go/_action/status", latched));
  const auto goal = fleet->client("/go/_action/send_goal");
  const auto cancel = fleet->client("/go/_action/cancel_goal");
  const auto result = fleet->client(of_results);
  const auto heard = fleet->application().reader(ros_topic("/go/_action/feedback"));
  for (RosClient* client : {&*goal, &*cancel, &*result}) client->await_service();
  feedback->await_readers();
  heard->await_writers();
  router.await("readers", 1, {"feedback"});

  goal->request(1);
  EXPECT_EQ(goal->await_answers(1), answers_to({1}));
  result->request(2);
  const auto pending = results->await_requests(1).at(0);
  for (const int progress : range(1, 5)) feedback->write(0, progress);
  EXPECT_EQ(heard->await_samples(5), range(1, 5));
  cancel->request(3);
  EXPECT_EQ(cancel->await_answers(1), answers_to({3}));
  status->write(0, 4);
  results->reply(pending, 20);
  EXPECT_EQ(result->await_answers(1), answers_to({2}));
  EXPECT_EQ(fleet->application().reader(ros_topic("/go/_action/status", latched))->await_samples(1), Values{4});
}

TEST_P(Calls, TwoRoutersInARingCarryEachCallOnce) {
  const Router first(services_route(0, 2));
  const Router second(services_route(2, 1));
  const Router back(services_route(1, 0));
  const auto robot = of_servers();
  const auto fleet = of_clients();
  const auto far = fleet->client("/add");
  {
    const Answering server(*robot, "/add");
    const auto neighbour = of_servers();
    const auto near = neighbour->client("/add");
    for (RosClient* client : {&*far, &*near}) client->await_service();
    far->request(1);
    EXPECT_EQ(far->await_answers(1), answers_to({1}));
    ASSERT_TRUE(eventually([&] { return near->request(2), near->wait(100ms), !near->answers().empty(); }));
    far->request(3);
    EXPECT_EQ(far->await_answers(2), answers_to({1, 3}));
    EXPECT_EQ(std::ranges::count(server.ran(), 1) + std::ranges::count(server.ran(), 3), 2);
    EXPECT_EQ(second.metric("calls_total"), 2);
    EXPECT_LE(back.metric("calls_total"), 0);
    EXPECT_TRUE(near->is_available());
  }
  far->await_service(false);
}

}  // namespace
}  // namespace qosbridge::test

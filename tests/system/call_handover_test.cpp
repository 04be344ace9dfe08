// ROS 2 calls while routers stop, die, reload and lose each other.
#include "tests/system/support/calls.h"
#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

/// Calls one after the other on a thread of its own, and never gives up on one.
class SteadyClient {
 public:
  explicit SteadyClient(RosClient& client)
      : thread_([&](const std::stop_token& stop) {
          while (!stop.stop_requested()) {
            client.request(asked_ + 1);
            if (!eventually([&] { return client.answers().contains(asked_ + 1); })) return void(is_stuck_ = true);
            ++asked_;
          }
        }) {}

  void await_progress() const {
    const int before = asked_;
    EXPECT_TRUE(eventually([&] { return asked_ > before + 5; }));
  }
  /// Gives the last value.
  int end() {
    thread_ = {};
    EXPECT_FALSE(is_stuck_) << "no reply to " << asked_ + 1;
    return asked_;
  }

 private:
  std::atomic<int> asked_ = 0;
  std::atomic<bool> is_stuck_ = false;
  std::jthread thread_;
};

/// Thirty running goals, which are three times what the server's reader keeps.
struct Goals {
  static constexpr int count = 30;

  Goals(RosProcess& robot, RosProcess& fleet) : server(robot.server(of_results)), client(fleet.client(of_results)) {
    client->await_service();
    for (const int goal : range(1, count)) {
      client->request(goal);
      server->await_requests(static_cast<size_t>(goal));
    }
  }

  /// An action server answers every request for a result that it has had.
  void finish() const {
    size_t done = 0;
    EXPECT_TRUE(eventually([&] {
      for (const auto& requests = server->requests(); done < requests.size(); ++done)
        server->reply(requests[done], requests[done].value * 10);
      return std::ranges::all_of(range(1, count), [&](int goal) { return client->answers().contains(goal); });
    }));
    for (const auto& [goal, result] : client->answers()) EXPECT_EQ(result, goal * 10);
  }

  std::unique_ptr<RosServer> server;
  std::unique_ptr<RosClient> client;
};

class CallHandover : public AnyToAny {
 protected:
  const std::unique_ptr<RosProcess> robot = of_servers();
  const std::unique_ptr<RosProcess> fleet = of_clients();
};
INSTANTIATE_TEST_SUITE_P(Ros, CallHandover, all_pairs, pair_name);

TEST_P(CallHandover, AnUpgradeLosesNoResultAndRunsEachCallOnce) {
  Router old(services_route());
  const Goals goals(*robot, *fleet);
  const Answering server(*robot, "/add");
  const auto client = fleet->client("/add");
  client->await_service();
  const Router next(services_route());
  next.await("standby", 2);
  EXPECT_TRUE(client->is_available());

  SteadyClient caller(*client);
  caller.await_progress();
  old.process().signal(SIGTERM);
  // The server takes requests as they come, as a real one does.
  EXPECT_TRUE(eventually([&] { return goals.server->requests().size() >= 2 * size_t{Goals::count}; }));
  old.stop();
  caller.await_progress();
  const int last = caller.end();
  EXPECT_EQ(server.ran(), range(1, last));
  goals.finish();
  EXPECT_CONTAINS(old.log(), "service /go/_action/get_result: has handed over 30 pending calls");
  EXPECT_LACKS(old.log() + next.log(), "warning");
  expect_settled(next);
  EXPECT_EQ(next.metric("calls_total", {"abandoned"}), 0);
}

TEST_P(CallHandover, AReloadThatChangesTheRouteLosesNothing) {
  Router router(services_route());
  const Goals goals(*robot, *fleet);
  const Answering server(*robot, "/add");
  const auto client = fleet->client("/add");
  client->await_service();
  SteadyClient caller(*client);
  caller.await_progress();
  ASSERT_TRUE(router.reload(services_route(0, 1, "queue: {max_bytes: 8MiB}")));
  EXPECT_TRUE(eventually([&] { return goals.server->requests().size() >= 2 * size_t{Goals::count}; }));
  caller.await_progress();
  const int last = caller.end();
  EXPECT_EQ(server.ran(), range(1, last));
  goals.finish();
  expect_settled(router);
  EXPECT_EQ(router.metric("calls_total", {"abandoned"}), 0);
}

TEST(CallLoss, AKillAndAStopWithNoStandbyAreLogged) {
  const std::string file = "domains: {0: {lease_duration: 1s}, 1: {lease_duration: 1s}}\n" + services_route();
  const auto robot = ros_process(Vendor::cyclone, 0);
  const auto fleet = ros_process(Vendor::fast_dds, 1);
  Router first(file);
  const auto server = robot->server(of_results);
  const auto client = fleet->client(of_results);
  client->await_service();
  Router second(file);
  second.await("standby", 1);
  first.kill();
  second.await_log("which has handed nothing over; its pending calls are lost");
  second.await("readers", 1, {"Reply"});
  EXPECT_TRUE(eventually([&] { return client->request(1), server->wait(100ms), !server->requests().empty(); }));
  second.stop();
  EXPECT_CONTAINS(second.log(), "will get no result, because no other router has taken over");
}

TEST(CallLoss, ARestartOfTheFartherRouterOfAChainLosesNoResult) {
  const auto robot = ros_process(Vendor::fast_dds, 0);
  const auto fleet = ros_process(Vendor::fast_dds, 1);
  const Router near(services_route(2, 1));
  auto far = std::make_unique<Router>(services_route(0, 2));
  const Goals goals(*robot, *fleet);
  far.reset();
  goals.client->await_service(false);
  near.await("calls_pending", Goals::count);
  far = std::make_unique<Router>(services_route(0, 2));
  goals.finish();
  expect_settled(near);
}

/// The parameter is how long the link is cut. Its lease is 2 s, and it announces 5 s.
class CallsOverALink : public Hosts, public testing::WithParamInterface<int> {};
INSTANTIATE_TEST_SUITE_P(Ros, CallsOverALink, testing::Values(1, 4, 7));

TEST_P(CallsOverALink, ACutLosesNoResultAndRepeatsNoCall) {
  const auto file = [](const std::string& wan, const std::string& way) {
    return fmt::format(
        "domains: {{0: {{interfaces: [lo]}}, wan: {{id: 9, transport: tcp, lease_duration: 2s, {}}}}}\n"
        "routes: {{name: r, ros_services: /add, ros_actions: /go, {}}}",
        wan, way);
  };
  const auto on_loopback = [] { return ros_process(Vendor::cyclone, 0, Site::on_loopback); };
  const auto hub = start<Router>(1, file("listen_port: 7500", "from: wan, to: 0"));
  const auto site = start<Router>(0, file("peers: ['10.1.0.2:7500']", "from: 0, to: wan"));
  const auto robot = hosts[0].on(on_loopback);
  const auto fleet = hosts[1].on(on_loopback);
  const Goals goals(*robot, *fleet);
  const Answering server(*robot, "/add");
  const auto client = fleet->client("/add");
  client->await_service();

  hosts[1].lose(100);
  client->request(1);
  std::this_thread::sleep_for(std::chrono::seconds(GetParam()));
  hosts[1].lose(0);
  goals.finish();
  int last = 1;
  // The reply to one request may end the wait for the next.
  const auto has_later_answer = [&] {
    const auto& answers = client->answers();
    return answers.upper_bound(1) != answers.end();
  };
  EXPECT_TRUE(eventually([&] { return client->request(++last), client->wait(200ms), has_later_answer(); }));
  const Values ran = server.ran();
  EXPECT_EQ(std::set(ran.begin(), ran.end()).size(), ran.size());
  // A call that the cut has cost is counted.
  EXPECT_TRUE(
      eventually([&] { return client->answers().contains(1) || hub->metric("calls_total", {"abandoned"}) > 0; }));
  if (GetParam() < 2) {
    EXPECT_TRUE(client->answers().contains(1));
  }
}

}  // namespace
}  // namespace qosbridge::test

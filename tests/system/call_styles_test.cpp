// ROS 2 calls where both middlewares share a domain, and the bytes that tie a reply to its request.
#include "config/model/encoding.h"
#include "tests/system/support/authority.h"
#include "tests/system/support/calls.h"

namespace qosbridge::test {
namespace {

TEST(CallStyles, AClientIsNotSentTheRepliesOfTheOtherMiddleware) {
  const Router router(services_route());
  const auto robot = ros_process(Vendor::cyclone, 0);
  const auto fast = ros_process(Vendor::fast_dds, 1);
  const auto cyclone = ros_process(Vendor::cyclone, 1);
  const Answering server(*robot, "/add", pattern(100'000));
  const auto first = fast->client("/add");
  const auto second = cyclone->client("/add");
  for (RosClient* client : {&*first, &*second}) client->await_service();
  router.await("writers", 2, {"Request"});
  for (const int value : range(1, 5)) {
    for (RosClient* client : {&*second, &*first}) {
      client->request(value);
      EXPECT_EQ(client->await_answers(static_cast<size_t>(value)), answers_to(range(1, value)));
    }
  }
  EXPECT_EQ(first->strays() + second->strays(), 0);
}

TEST(CallStyles, ServersOfBothMiddlewaresUnderOneNameAreRefusedUntilOneHasGone) {
  const Router router(services_route());
  const auto fast = ros_process(Vendor::fast_dds, 0);
  const auto cyclone = ros_process(Vendor::cyclone, 0);
  const auto fleet = ros_process(Vendor::fast_dds, 1);
  const auto client = fleet->client("/add");
  auto first = fast->server("/add");
  client->await_service();
  client->request(1);
  const auto pending = first->await_requests(1).at(0);

  const Answering second(*cyclone, "/add");
  router.await_log("Both would get each request, and one would misread it");
  EXPECT_CONTAINS(router.status(), R"("kind":"service")");
  client->request(2);
  router.await("calls_total", 1, {"abandoned"});
  first->reply(pending, 10);
  EXPECT_EQ(client->await_answers(1), answers_to({1}));
  client->await_service(false);

  first.reset();
  client->await_service();
  client->request(3);
  EXPECT_EQ(client->await_answers(2), answers_to({1, 3}));
  EXPECT_EQ(second.ran(), Values{3});
  EXPECT_CONTAINS(router.status(), R"("problems":[])");
}

TEST(CallStyles, ALocalServerStaysAvailableBesideTwoFarOnesADeadOneAndAStandby) {
  Router router(services_route());
  const Router standby(services_route());
  const auto fleet = ros_process(Vendor::fast_dds, 1);
  const auto neighbour = ros_process(Vendor::fast_dds, 1);
  const auto local = neighbour->server("/add");
  const auto client = fleet->client("/add");
  const auto dying = ros_process(Vendor::cyclone, 0);
  const auto robot = ros_process(Vendor::cyclone, 0);
  const auto dead = dying->server("/add");
  const Answering alive(*robot, "/add");
  router.await("writers", 2, {"Reply"});
  standby.await("standby", 1);
  dynamic_cast<Cyclone&>(dying->application()).freeze(true);

  // The client may find the relay before it finds the local server.
  int asked = 0;
  EXPECT_TRUE(eventually([&] {
    client->request(++asked);
    client->wait(100ms);
    return !client->answers().empty() && !local->requests().empty();
  }));
  client->await_service();
  ASSERT_TRUE(router.reload(services_route()));
  for (int look = 0; look < 100; ++look, std::this_thread::sleep_for(2ms)) ASSERT_TRUE(client->is_available());
  client->request(-1);
  EXPECT_TRUE(
      eventually([&] { return client->answers().contains(-1) && local->await_requests(1).back().value == -1; }));
  EXPECT_EQ(std::ranges::count(alive.ran(), -1), 1);
}

TEST(CallStyles, ARequestRunsThoughItsClientLeavesWithoutWaiting) {
  const Router router(services_route());
  const auto robot = ros_process(Vendor::fast_dds, 0);
  const auto server = robot->server("/add", 100);
  const auto fleet = ros_process(Vendor::cyclone, 1);
  for (const int value : range(1, 20)) {
    const auto client = fleet->client("/add");
    client->await_service();
    client->request(value);
  }
  EXPECT_EQ(server->await_requests(20).size(), 20U);
  router.await("calls_total", 20, {"abandoned"});
  expect_settled(router);
}

/// The DATA and DATA_FRAG of applications' writers in Cyclone's capture, whose messages are all little-endian.
struct Capture {
  struct Data {
    /// It is addressed to one reader.
    bool is_repair;
    uint32_t fragment;
    /// The first 60 bytes after its header, if it says that it has inline QoS.
    std::string inline_qos;
  };

  /// For the domain's `cyclone_xml`.
  [[nodiscard]] std::string settings() const {
    return folder.write("cyclone.xml", "<CycloneDDS><Domain id='any'><Tracing><PacketCaptureFile>" +
                                           folder.path("pcap") +
                                           "</PacketCaptureFile></Tracing></Domain></CycloneDDS>");
  }

  /// Those that the router has sent, once it has stopped. It is the only one there with a writer of replies.
  [[nodiscard]] std::vector<Data> replies(const Guid& client) const {
    const std::string all = read_file(folder.path("pcap"));
    const auto number = [&](size_t at, size_t width) {
      uint32_t value = 0;
      std::memcpy(&value, &all.at(at), width);
      return value;
    };
    std::vector<Data> found;
    constexpr size_t headers = 16 + 20 + 8;
    for (size_t packet = 24, end = 0; packet + headers < all.size(); packet = end) {
      end = packet + 16 + number(packet + 8, 4);
      const bool is_clients =
          all.compare(packet + headers + 8, 12, std::string(client.bytes.begin(), client.bytes.begin() + 12)) == 0;
      for (size_t at = packet + headers + 20; !is_clients && at + 4 <= end; at += 4 + number(at + 2, 2)) {
        const bool is_fragment = all[at] == 0x16;
        if ((!is_fragment && all[at] != 0x15) || all[at + 15] != 0x03) continue;
        found.push_back({number(at + 8, 4) != 0, is_fragment ? number(at + 24, 4) : 0,
                         (all[at + 1] & 2) != 0 ? all.substr(at + 8 + number(at + 6, 2), 60) : ""});
      }
    }
    return found;
  }

  Folder folder;
};

/// In domain 0. Calls by identity, as a router does. It cannot tell its replies, but it can decrypt them.
struct BareClient {
  explicit BareClient(const std::string& settings = "") : process(ros_node(0, settings)) {
    const std::string qos = "history: keep_all, user_data: 'qosbridge_client=1;'";
    writer = process->own_writer({qos, "rq/addRequest", Type::keyless});
    reader = process->own_reader({qos, "rr/addReply", Type::keyless});
    writer->await_readers();
    guid = guid_of(writer->handle);
  }

  /// Both parameters for its first request, and the sentinel.
  [[nodiscard]] std::string identity() const {
    const std::string value = std::string(guid.bytes.begin(), guid.bytes.end()) + from_hex("0000000001000000");
    return from_hex("83001800") + value + from_hex("0f801800") + value + from_hex("01000000");
  }

  std::unique_ptr<Cyclone> process;
  std::unique_ptr<CycloneWriter> writer;
  std::unique_ptr<CycloneReader> reader;
  Guid guid;
};

TEST(RelatedIdentity, BothIdsAreInEveryFragmentAndEveryRepair) {
  for (const size_t size : {size_t{0}, size_t{1} << 20U}) {
    const Capture capture;
    Router router("domains: {0: {cyclone_xml: " + capture.settings() + "}}\n" + services_route(1, 0));
    const auto robot = ros_process(Vendor::cyclone, 1);
    const auto server = robot->server("/add");
    const BareClient client;
    client.writer->write(call_mark, 1);
    const auto request = server->await_requests(1).at(0);
    router.await("readers", 1, {"Reply"});
    // So that it misses the reply, and must ask for all of it.
    client.process->freeze(true);
    server->reply(request, 10, pattern(size));
    router.await("calls_total", 1, {"replied"});
    std::this_thread::sleep_for(100ms);
    client.process->freeze(false);
    EXPECT_EQ(client.reader->await_samples(1), Values{10});
    EXPECT_TRUE(client.reader->samples().at(0).blob == pattern(size));
    router.stop();

    std::set<std::pair<bool, bool>> kinds;
    for (const auto& [is_repair, fragment, inline_qos] : capture.replies(client.guid)) {
      ASSERT_EQ(to_hex(inline_qos), to_hex(client.identity())) << "fragment " << fragment;
      kinds.emplace(is_repair, fragment > 1);
    }
    EXPECT_TRUE(kinds.contains({false, size > 0})) << "no first transmission was seen";
    EXPECT_TRUE(kinds.contains({true, size > 0})) << "no repair was seen";
  }
}

TEST(RelatedIdentity, DdsSecurityProtectsAReplyThatHasIt) {
  for (const bool hides_metadata : {false, true}) {
    const Authority authority(!hides_metadata);
    for (const char* name : {"router", "application"}) authority.issue(name), authority.permit(name);
    const Capture capture;
    Router router("domains: {0: {cyclone_xml: " + capture.settings() + ", " + authority.security("router", authority) +
                  "}}\n" + services_route(1, 0));
    const auto robot = ros_process(Vendor::fast_dds, 1);
    const std::string secret = "the combination of the safe";
    Bytes blob = pattern(200'000);
    std::ranges::copy(secret, blob.begin());
    const Answering server(*robot, "/add", blob);
    const BareClient client(authority.cyclone_settings("application"));
    client.writer->write(call_mark, 1);
    EXPECT_EQ(client.reader->await_samples(1), Values{10});
    EXPECT_TRUE(client.reader->samples().at(0).blob == blob);
    router.stop();

    EXPECT_LACKS(read_file(capture.folder.path("pcap")), secret);
    const auto replies = capture.replies(client.guid);
    EXPECT_EQ(replies.empty(), hides_metadata);
    for (const auto& reply : replies) EXPECT_EQ(to_hex(reply.inline_qos), to_hex(client.identity()));
  }
}

}  // namespace
}  // namespace qosbridge::test

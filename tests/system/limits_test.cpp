// What bounds the whole process.
#include <list>

#include "tests/system/support/caller.h"
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

const std::string every_topic = "routes: {name: r, topics: '*', from: 0, to: 1, queue: {overflow: drop_oldest}}\n";

TEST(Limits, PastThemAWriterIsRefusedAndCountedUntilThereIsRoom) {
  for (const std::string limit : {"max_topics", "max_writers"}) {
    Link link(every_topic + "limits: {" + limit + ": 1}");
    const auto writer = link.near.writer({latched, "Second"});
    const auto reader = link.far.reader({latched, "Second"});
    writer->write(0, 2);
    link.router.await("writers_refused_total", 1, {limit});
    EXPECT_CONTAINS(link.router.status(), "limits." + limit);
    link.writer->write(0, 1);
    EXPECT_EQ(link.reader->await_samples(1), Values{1});
    EXPECT_EQ(reader->matched(), 0);

    link.writer.reset();
    EXPECT_EQ(reader->await_samples(1), Values{2});
    EXPECT_LACKS(link.router.status(), "limits." + limit);
  }
}

TEST(Limits, ThereMayBeMoreMirrorsThanOneCycloneParticipantTakes) {
  // Each of these 8,300 has a topic and a publisher of its own, and Cyclone counts those to 16,383.
  std::string file = "routes:\n- name: r\n  topics: T\n  from: 0\n  to:\n";
  for (const int n : range(1, 100)) file += "  - {domain: 1, qos: {group_data: g" + std::to_string(n) + "}}\n";
  const Router router(file);
  Cyclone near(0);
  std::vector<std::unique_ptr<Writer>> writers;
  for (const int n : range(1, 83)) {
    writers.push_back(near.writer({"", "T", Type::keyed, {std::to_string(n)}}));
    if (n % 20 == 3) router.await("writers", 100 * n);
  }
  writers.back()->await_readers();
  writers.back()->write(0, 1);
  router.await("samples_forwarded_total", 100);
}

TEST(Limits, AllQueuesTogetherStayWithinTheirs) {
  Link link(every_topic + "limits: {max_queue_bytes: 2MB}", {keep_all});
  link.writer->write(0, 0);
  link.reader->await_samples(1);
  link.far.freeze(true);
  for (const int value : range(1, 200)) link.writer->write(0, value, Bytes(50'000));
  link.router.await("samples_received_total", 201);
  EXPECT_LE(link.router.metric("queue_bytes"), 2e6);
  EXPECT_GT(link.router.metric("samples_dropped_total", {"overflow"}), 100);
  link.far.freeze(false);
}

TEST(Limits, HttpRequestsAreBoundedInSizeTimeAndNumber) {
  const Router router(every_topic);
  const std::string start = "GET /healthz HTTP/1.1\r\nHost: router\r\n";
  const auto answer_to = [&](const std::string& request) {
    const Caller caller(router.port());
    caller.send(request);
    return caller.receive();
  };
  std::string headers;
  while (headers.size() < 20'000) headers += "A: " + std::string(100, 'a') + "\r\n";
  EXPECT_CONTAINS(answer_to(start + "\r\n"), "200 OK");
  EXPECT_LACKS(answer_to(start + headers + "\r\n"), "200 OK");

  const Caller slow(router.port());
  slow.send(start + "A: ");
  EXPECT_TRUE(eventually([&] { return slow.send("a"), slow.is_cut_off(); }, 5s));

  const long threads = router.usage("Threads");
  std::list<Caller> idle;
  while (idle.size() < 24) idle.emplace_back(router.port()).send(start);
  EXPECT_EQ(router.get("/healthz").status, 200);
  EXPECT_EQ(router.usage("Threads"), threads);
}

}  // namespace
}  // namespace qosbridge::test

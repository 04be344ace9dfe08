// A host that misbehaves: its log, its clock, its limits and its HTTP clients.
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>

#include "tests/system/support/caller.h"
#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

/// Whether a topic that is new to the router gets through.
void expect_routed(const std::string& topic) {
  Cyclone near(0);
  Cyclone far(1);
  const auto writer = near.writer({latched, topic});
  writer->write(0, 1);
  EXPECT_EQ(far.reader({latched, topic})->await_samples(1), Values{1});
}

const std::string everything = "routes: [{name: r, topics: '*', from: 0, to: 1}]\n";

TEST(UnreadLog, HoldsUpNothingAndItsLostLinesAreCounted) {
  const Folder folder;
  const std::string pipe = folder.path("log");
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  const int unread = open(pipe.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  fcntl(unread, F_SETPIPE_SZ, 4096);
  const uint16_t port = free_port();
  Process router({"sh", "-c", R"(exec "$0" run "$1" --listen "$2" 2>"$3")", binary(),
                  folder.write("f.yaml", "log: {level: debug}\n" + everything), fmt::format("127.0.0.1:{}", port),
                  pipe});
  ASSERT_TRUE(eventually([&] { return http(port, "/readyz").status == 200; }));
  // Each flow's line has its topic's name twice.
  Cyclone near(0);
  std::vector<std::unique_ptr<Writer>> writers;
  const auto flood = [&] {
    for (int i = 0; i < 50; ++i) writers.push_back(near.writer({"", std::string(200, 't')}));
    writers.back()->await_readers();
    const Reply reply = http(port, "/metrics");
    return reply.status != 200 || !contains(reply.body, "\nqosbridge_log_dropped_lines_total 0");
  };
  ASSERT_TRUE(eventually(flood, 60s));
  ASSERT_TRUE(contains(http(port, "/metrics").body, "\nqosbridge_log_dropped_lines_total"));
  expect_routed("New");

  std::string log;
  EXPECT_TRUE(eventually([&] {
    std::string part(4096, '\0');
    for (ssize_t size = 0; (size = read(unread, part.data(), part.size())) > 0;)
      log.append(part, 0, static_cast<size_t>(size));
    return contains(log, "lines of this log were dropped");
  }));
  writers.clear();
  router.signal(SIGTERM);
  EXPECT_EQ(router.wait(20s), 0);
  close(unread);
}

TEST(WallClock, SetBackAnHourItStopsNothing) {
  Router router("domains: {1: {lease_duration: 2s}}\n" + everything,
                {"LD_PRELOAD=" QOSBRIDGE_CLOCK_STEP, "ASAN_OPTIONS=verify_asan_link_order=0"});
  Cyclone near(0, "<Discovery><LeaseDuration>2s</LeaseDuration></Discovery>");
  Cyclone far(1);
  const auto writer = near.writer({latched});
  const auto reader = far.reader({latched});
  writer->write(0, 1);
  reader->await_value(1);
  const auto is_given_up = [&] { return reader->matched() == 0; };
  // Until discovery has died down, it would wake Cyclone's threads by chance.
  ASSERT_FALSE(eventually(is_given_up, 1s));
  router.process().signal(SIGUSR2);
  // Only timers renew the router's lease, and end another's.
  EXPECT_FALSE(eventually(is_given_up, 3s));
  near.freeze(true);
  EXPECT_TRUE(eventually(is_given_up));
  expect_routed("New");
}

std::string answer_to(const Router& router, const std::string& header) {
  const Caller caller(router.port());
  caller.send("GET /metrics HTTP/1.1\r\nHost: router\r\n" + header + "\r\n\r\n");
  return caller.receive();
}

TEST(HttpClients, GetNeitherBrotliNorRanges) {
  const Router router(everything);
  EXPECT_CONTAINS(answer_to(router, "accept-encoding: gzip, deflate, br"), "Content-Encoding: gzip\r\n");
  EXPECT_CONTAINS(answer_to(router, "Accept-Encoding: br"), "\nqosbridge_build_info");
  std::string ranges = "Range: bytes=0-";
  for (int i = 0; i < 2000; ++i) ranges += ",0-";
  const std::string answer = answer_to(router, ranges);
  EXPECT_EQ(answer.substr(0, 15), "HTTP/1.1 200 OK");
  EXPECT_LT(answer.size(), 2 * router.get("/metrics").body.size());
}

/// Starts it under each limit in turn, until one is enough. With every other it must say what it lacks.
void expect_refusals(const std::string& limit, int from, const std::string& lack) {
  const Folder folder;
  const std::string file = folder.write("f.yaml", everything);
  for (int value = from; value < 100; ++value) {
    Process router({"sh", "-c", fmt::format(fmt::runtime(limit), value) + R"( && exec "$0" run "$1" --listen "$2")",
                    binary(), file, fmt::format("127.0.0.1:{}", free_port())});
    ASSERT_TRUE(eventually([&] { return !router.is_running() || contains(router.errors(), "is ready"); }));
    if (router.is_running()) return expect_routed("T");
    ASSERT_EQ(router.wait(), 69) << value << ": " << router.errors();
    EXPECT_CONTAINS(router.errors(), lack);
  }
  ADD_FAILURE() << "it never started";
}

/// A reload that adds a domain is refused under this limit, and applied without it.
void expect_reload_refused(Link& link, decltype(RLIMIT_AS) resource, rlim_t most, const std::string& lack) {
  const std::string more = one_route() + "  - {name: more, topics: T, from: 0, to: 2}\n";
  link.router.expect_error(lack);
  link.router.expect_error("the reload failed");
  rlimit usual{};
  ASSERT_EQ(prlimit(link.router.process().id(), resource, nullptr, &usual), 0);
  const rlimit tight{most, usual.rlim_max};
  ASSERT_EQ(prlimit(link.router.process().id(), resource, &tight, nullptr), 0);
  EXPECT_FALSE(link.router.reload(more));
  link.router.await_log("cannot join domain 2: it needs");
  link.writer->write(0, 1);
  EXPECT_EQ(link.reader->await_samples(1), Values{1});
  ASSERT_EQ(prlimit(link.router.process().id(), resource, &usual, nullptr), 0);
  EXPECT_TRUE(link.router.reload(more));
}

class Resources : public testing::Test {
  void SetUp() override {
    if (is_sanitized()) GTEST_SKIP() << "the sanitizers need descriptors and address space of their own";
  }
};

TEST_F(Resources, TooFewDescriptorsAreAClearErrorAtTheStartAndAtAReload) {
  expect_refusals("ulimit -n {}", 5, "ulimit -n");
  Link link(one_route());
  const std::filesystem::directory_iterator open(fmt::format("/proc/{}/fd", link.router.process().id()));
  expect_reload_refused(link, RLIMIT_NOFILE, static_cast<rlim_t>(std::distance(open, {})) + 3, "file descriptors");
}

// The limit on processes does not hold for root, so these limit the address space that stacks need.

TEST_F(Resources, TooFewThreadsAreAClearErrorAtTheStart) {
  expect_refusals("ulimit -s 500000 && ulimit -v $(({} * 500000))", 2, "more threads");
}

TEST_F(Resources, TooFewThreadsAreAClearErrorAtAReload) {
  Link link(one_route());
  constexpr rlim_t room = 16 << 20;
  expect_reload_refused(link, RLIMIT_AS, static_cast<rlim_t>(link.router.usage("VmSize")) * 1024 + room,
                        "more threads");
}

}  // namespace
}  // namespace qosbridge::test

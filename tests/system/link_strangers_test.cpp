// Callers that are no peers, at the port of a test's own router.
#include <sys/resource.h>

#include <filesystem>
#include <list>

#include "tests/support/frames.h"
#include "tests/system/support/caller.h"
#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

/// A hub and one site on this host, with data flowing between them.
class Strangers : public testing::TestWithParam<std::string> {
 protected:
  std::string file(int domain, const std::string& name, const std::string& more) const {
    authority.issue(name);
    return fmt::format(
        "domains: {{wan: {{id: 9, {}, {}}}}}\nroutes: {{name: r, topics: T, from: {}, to: wan, bidirectional: true}}",
        GetParam() == "tls" ? authority.tls(name, authority) : "transport: tcp", more, domain);
  }
  std::unique_ptr<Router> start_site(int domain) const {
    return std::make_unique<Router>(
        file(domain, fmt::format("site{}", domain), fmt::format("peers: '127.0.0.1:{}'", port)));
  }
  [[nodiscard]] long descriptors() {
    return std::distance(std::filesystem::directory_iterator(fmt::format("/proc/{}/fd", hub.process().id())), {});
  }
  void TearDown() override {
    EXPECT_TRUE(feed.flows());
    feed.expect_all_once();
  }

  Authority authority;
  const uint16_t port = free_port();
  Cyclone near{0};
  Cyclone far{1};
  Router hub{file(0, "hub", fmt::format("localhost_only: true, listen_port: {}", port))};
  std::unique_ptr<Router> site = start_site(1);
  Feed feed{far, near};
};

TEST_P(Strangers, HttpRequestsAreCountedAndFoldedInTheLog) {
  for (int i = 0; i < 70; ++i) EXPECT_EQ(http(port, "/").status, 0);
  hub.await("link_refused_total", 70, {GetParam() == "tls" ? "handshake" : "framing"});
  EXPECT_LT(std::ranges::count(hub.log(), '\n'), 12);
  EXPECT_CONTAINS(qosbridge({"status", "--address", hub.address()}).output, "domain wan: refused 70 (");
}

TEST_P(Strangers, AFrameThatClaimsTwoMebibytesIsRefused) {
  const Caller caller(port);
  caller.send(frame(1, 60'000, 2U << 20U));
  hub.await("link_refused_total", 1, {GetParam() == "tls" ? "handshake" : "too_large"});
  EXPECT_TRUE(eventually([&] { return caller.is_cut_off(); }));
}

TEST_P(Strangers, AThousandIdleCallersHoldUpNobodyAndAreLetGo) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = std::min<rlim_t>(limit.rlim_max, 4096);
  if (limit.rlim_cur < 2048 || setrlimit(RLIMIT_NOFILE, &limit) != 0) GTEST_SKIP() << "it needs more descriptors";
  const long before = descriptors();
  std::list<Caller> idle;
  while (idle.size() < 1015) idle.emplace_back(port);
  hub.await_at_least("link_refused_total", 1015 - 256);
  EXPECT_GT(hub.metric("link_refused_total", {"too_many"}), 0);
  start_site(2)->await("link_up", 1);
  EXPECT_TRUE(eventually([&] { return std::ranges::all_of(idle, &Caller::is_cut_off); }));
  EXPECT_GT(hub.metric("link_refused_total", {"timeout"}), 0);
  EXPECT_TRUE(eventually([&] { return descriptors() <= before; }));
}

TEST_P(Strangers, CallersThatHangUpLeaveNothingBehind) {
  const long before = descriptors();
  for (int i = 1; i <= 500; ++i) {
    Caller(port).send(GetParam() == "tls" ? "\x16\3\1" : "RTP");
    if (i % 100 == 0) hub.await("link_refused_total", i);
  }
  EXPECT_TRUE(eventually([&] { return descriptors() <= before; }));
}

TEST_P(Strangers, CannotUseUpTheDescriptors) {
  const auto few = static_cast<rlim_t>(descriptors() + 40);
  const rlimit limit{few, few};
  ASSERT_EQ(prlimit(hub.process().id(), RLIMIT_NOFILE, &limit, nullptr), 0);
  std::list<Caller> idle;
  while (idle.size() < 200) idle.emplace_back(port);
  hub.await_at_least("link_refused_total", 150, {"too_many"});
  start_site(2)->await("link_up", 1);
}

INSTANTIATE_TEST_SUITE_P(, Strangers, testing::Values("tcp", "tls"), parameter_name);

}  // namespace

}  // namespace qosbridge::test

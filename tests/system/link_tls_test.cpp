// Who may connect over TLS, and reloads that change it.
#include "tests/support/frames.h"
#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

class Certificates : public Fleet {
 protected:
  void SetUp() override {
    Fleet::SetUp();
    if (IsSkipped()) return;
    hub = start<Site>(1, keys("hub", listens));
    left = start<Site>(0, keys("robot-1", calls));
    right = start<Site>(2, keys("visitor", calls_from_the_right));
    feed.emplace(left->application, hub->application);
    hub->router.await("link_up", 2);
  }

  bool reload(const std::string& tls_keys) { return hub->router.reload(Site::file(keys("hub", listens, tls_keys))); }

  /// A busy machine may break a link too, but DDS then notices nothing.
  void expect_the_robot_untouched() {
    EXPECT_TRUE(feed->flows());
    feed->expect_all_once();
    EXPECT_EQ(feed->reader->samples().front().writer, feed->reader->samples().back().writer);
    EXPECT_LACKS(left->router.log(), "the peer has closed");
  }

  std::unique_ptr<Site> hub;
  std::unique_ptr<Site> left;
  std::unique_ptr<Site> right;
  std::optional<Feed> feed;
};

TEST_P(Certificates, AllowedPeersCutsOnlyThoseThatItRefuses) {
  ASSERT_TRUE(reload("allowed_peers: ['robot-*']"));
  hub->router.await("link_up", 0, {"visitor"});
  hub->router.await_at_least("link_refused_total", 2, {"not_allowed"});
  EXPECT_CONTAINS(hub->router.log(), "'visitor' is not among tls.allowed_peers");
  ASSERT_TRUE(reload("allowed_peers: ['robot-*', 'visitor.fleet.test']"));
  hub->router.await("link_up", 1, {"visitor"});
  expect_the_robot_untouched();
}

TEST_P(Certificates, ARevocationCutsOnlyThatPeerWhichIsToldWhy) {
  authority.revoke({"visitor"});
  ASSERT_TRUE(reload("crl: " + authority.path("revoked.pem")));
  hub->router.await("link_up", 0, {"visitor"});
  hub->router.await_at_least("link_refused_total", 2, {"revoked"});
  right->router.await_log("certificate revoked");

  const Authority other;
  other.revoke({});
  for (const char* error : {"crl: ", "the reload failed"}) hub->router.expect_error(error);
  EXPECT_FALSE(reload("crl: " + other.path("revoked.pem")));
  EXPECT_CONTAINS(hub->router.log(), "no authority in 'ca' has signed");
  expect_the_robot_untouched();
}

TEST_P(Certificates, ARenewalCutsNobodyAndOneThatEndsSoonIsNamed) {
  EXPECT_LACKS(hub->router.status(), "hub.pem");
  authority.issue("hub", "", 29);
  ASSERT_TRUE(reload(""));
  EXPECT_CONTAINS(hub->router.log(), "hub.pem' ends on");
  EXPECT_CONTAINS(hub->router.status(), R"("kind":"certificate")");
  EXPECT_NEAR(hub->router.metric("certificate_expiry_timestamp_seconds", {"hub.pem"}),
              static_cast<double>(std::time(nullptr)) + 29 * 86400, 600);
  expect_the_robot_untouched();

  // The new one is shown at the next call, and keeps the address of the old.
  hosts[0].reset_connections();
  EXPECT_TRUE(feed->flows());
  feed->expect_all_once();
}

TEST_P(Certificates, APeerCannotSendAsAParticipantOfAnother) {
  const Folder folder;
  const auto send_as = [&](const std::string& name) {
    return start<Process>(
        2, Names{"sh", "-c",
                 fmt::format("exec openssl s_client -quiet -connect 10.2.0.1:7500 -cert {0}.pem -key {0}.key < {1}",
                             authority.path(name), folder.write(name, frame(7, 64)))});
  };
  for (const char* name : {"first", "second"}) authority.issue(name);
  const auto first = send_as("first");
  hub->router.await("link_up", 1, {"first"});
  const auto second = send_as("second");
  hub->router.await("link_refused_total", 1, {"impostor"});
  EXPECT_EQ(hub->router.metric("link_up", {"first"}), 1);
}

INSTANTIATE_TEST_SUITE_P(, Certificates, testing::Values("tls"), parameter_name);

TEST_F(Hosts, ARouterHasSeveralTlsDomainsWithAuthoritiesOfTheirOwn) {
  const std::array<Authority, 2> authorities;
  for (const auto& authority : authorities) authority.issue("router");
  const auto tls = [&](size_t which) { return authorities.at(which).tls("router", authorities.at(which)); };
  const auto hub = start<Router>(
      1, fmt::format("domains: {{a: {{id: 9, {}, listen_port: 7500}}, b: {{id: 9, {}, listen_port: 7501}}}}\n"
                     "routes: {{name: r, topics: T, from: a, to: b}}",
                     tls(0), tls(1)));
  const auto left = start<Site>(0, tls(0) + ", peers: ['10.1.0.2:7500', '10.1.0.2:7501']");
  const auto right = start<Site>(2, tls(1) + ", peers: '10.2.0.1:7501'");
  EXPECT_TRUE(Feed(left->application, right->application).flows());
  left->router.await_at_least("link_refused_total", 1, {"certificate"});
  EXPECT_EQ(hub->metric("participants", {R"("b")"}), 1);
}

}  // namespace

}  // namespace qosbridge::test

// The router as the gateway between a secured domain, 0, and an open one.
#include <netinet/in.h>
#include <unistd.h>

#include "config/model/encoding.h"
#include "tests/support/markdown.h"
#include "tests/system/support/authority.h"
#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

class Security : public testing::Test {
 protected:
  Security() {
    authority.issue("router", password);
    authority.permit("router", "Secret");
    authority.issue("application");
    authority.permit("application");
  }

  static std::string file(const std::string& keys) {
    return "log: {level: debug}\ndomains: {0: {" + keys +
           "}}\nroutes: {name: r, topics: '*', from: 0, to: 1, bidirectional: true}";
  }

  const std::string password = "open sesame";
  const Authority authority;
};

TEST_F(Security, DataAndDisposesCrossBothWaysAndADeniedTopicIsNamed) {
  Router router(file(authority.security("router", authority)));
  router.expect_error("Secret");
  Cyclone secured(0, authority.cyclone_settings("application"));
  Cyclone open(1);
  const auto secret = secured.writer({latched, "Secret"});
  const auto intruding = open.writer({latched, "Secret"});
  const auto outward = secured.writer({latched, "Out"});
  const auto inward = open.writer({latched, "In"});
  const auto outside = open.reader({latched, "Out"});
  const auto inside = secured.reader({latched, "In"});
  for (const auto& [writer, reader] : {std::pair(&*outward, &*outside), std::pair(&*inward, &*inside)}) {
    writer->write(1, 1, pattern(100'000));
    writer->write(2, 2);
    EXPECT_EQ(sorted(reader->await_samples(2)), (Values{1, 2}));
    writer->dispose(1);
    reader->await_states({{1, State::disposed}, {2, State::alive}});
  }
  router.await_log("cannot forward topic 'Secret': the permissions of DDS Security do not allow");
  EXPECT_CONTAINS(router.status(), "permissions of DDS Security");
  EXPECT_EQ(dynamic_cast<CycloneReader&>(*outside).peers().at(0).qos.depth, 1) << "its source is known for Cyclone's";
  EXPECT_EQ(secret->matched(), 0);
}

TEST_F(Security, AParticipantWithNoValidCertificateGetsNothing) {
  Router router(file(authority.security("router", authority)));
  router.expect_error("Cyclone DDS");
  const Authority other;
  other.issue("application");
  other.permit("application");
  Cyclone open(1);
  Cyclone plain(0);
  Cyclone stranger(0, other.cyclone_settings("application"));
  const auto writer = open.writer({latched});
  writer->write(0, 1);
  const auto plain_reader = plain.reader({latched});
  const auto strange_reader = stranger.reader({latched});

  Cyclone secured(0, authority.cyclone_settings("application"));
  EXPECT_EQ(secured.reader({latched})->await_samples(1), Values{1});
  EXPECT_EQ(plain_reader->matched() + strange_reader->matched(), 0);
}

TEST_F(Security, ASecuredDomainMayShareItsIdWithAnOpenOne) {
  const Router router("domains: {open: {id: 0, transport: tcp, listen_port: " + std::to_string(free_port()) +
                      "}, secured: {id: 0, " + authority.security("router", authority) +
                      "}}\nroutes: {name: r, topics: T, from: secured, to: open}");
  Cyclone secured(0, authority.cyclone_settings("application"));
  secured.writer({latched})->await_readers();
}

TEST_F(Security, ACertificateOfAnotherAuthorityIsAClearError) {
  const Authority other;
  other.issue("router");
  const Folder folder;
  const Outcome outcome =
      qosbridge({"run", folder.write("f.yaml", "metrics: off\n" + file(authority.security("router", other)))});
  EXPECT_EQ(outcome.status, 69);
  EXPECT_CONTAINS(outcome.errors, "cannot join domain 0");
  EXPECT_CONTAINS(outcome.errors, "unable to get local issuer certificate");
}

TEST_F(Security, CheckFindsAKeyThatIsWrongOrLocked) {
  const Folder folder;
  const auto errors_with = [&](const std::string& right, const std::string& wrong) {
    std::string keys = authority.security("router", authority);
    const Outcome outcome =
        qosbridge({"check", folder.write("f.yaml", file(keys.replace(keys.find(right), right.size(), wrong)))});
    EXPECT_EQ(outcome.status, 78);
    return outcome.errors;
  };
  EXPECT_CONTAINS(errors_with("router.key", "application.key"), "is not the key of");
  EXPECT_CONTAINS(errors_with("router.password", "router.xml"), "does not give its password");
  EXPECT_CONTAINS(errors_with("router.pem", "router.xml"), "holds no certificate");
  EXPECT_CONTAINS(errors_with("router.p7s", "router.xml"), "is not signed");
}

TEST_F(Security, NoOutputHasAKeyOrAPassword) {
  const std::string yaml = file(authority.security("router", authority));
  const Router router(yaml);
  const Outcome printed = qosbridge({"check", "--print", router.write("f.yaml", yaml)});
  EXPECT_CONTAINS(printed.output, "router.key");
  for (const auto& text : {printed.output, router.log(), router.status(), router.get("/metrics").body}) {
    EXPECT_LACKS(text, password);
    EXPECT_LACKS(text, "PRIVATE KEY");
  }
}

TEST(ProtectedKey, IsOnTheWireOnlyAsItsMd5) {
  if (!has_own_network()) GTEST_SKIP() << "it listens to all of loopback";
  const Authority authority(true);
  for (const char* name : {"router", "application"}) {
    authority.issue(name);
    authority.permit(name);
  }
  const Router router("domains: {0: {" + authority.security("router", authority) + "}}\n" + probe_types() +
                      "routes: {name: r, topics: T, from: 1, to: 0}");
  Cyclone secured(0, authority.cyclone_settings("application"));
  const auto open = fast_dds_application(1);
  const auto writer = open->writer({latched});
  const auto reader = secured.reader({latched});
  writer->write(1, 1);
  reader->await_value(1);

  const int tap = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_UDP);
  const int key = 0x4B455921;  // "KEY!"
  writer->write(key, 2);
  reader->await_value(2);
  writer->dispose(key);
  reader->await_states({{1, State::alive}, {key, State::disposed}});
  std::string from_cyclone;
  std::string packet(65'536, '\0');
  for (ssize_t size = 0; (size = recv(tap, packet.data(), packet.size(), 0)) > 0;) {
    // After the headers of IP and UDP come "RTPS", the version and the vendor.
    if (packet.compare(34, 2, "\x01\x10") == 0) from_cyclone += to_hex(packet.substr(0, static_cast<size_t>(size)));
  }
  close(tap);
  EXPECT_TRUE(contains(lower_case(from_cyclone), "65c4b786cefd84ad38fc2d3c8cbb1fb0"));
  EXPECT_FALSE(contains(lower_case(from_cyclone), "4b455921") || contains(lower_case(from_cyclone), "2159454b"));
}

TEST(SecurityPage, ItsCommandsAndItsFileStartARouter) {
  const std::string page = read_file(source_file("docs/security.md"));
  const Folder folder;
  const Outcome made = run({"sh", "-ec", "cd \"$0\"; cp \"$1\"/*.xml .\n" + code_blocks(page, "sh").at(0),
                            folder.path(), source_file("packaging/examples")});
  ASSERT_EQ(made.status, 0) << made.errors;
  const Router router(Names{folder.write("f.yaml", code_blocks(page, "yaml").at(0))});
  EXPECT_EQ(router.metric("participants", {"robot"}), 0);
}

}  // namespace
}  // namespace qosbridge::test

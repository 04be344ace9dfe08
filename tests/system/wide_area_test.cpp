// Routers on different hosts, over links that are slow, lossy or cut.
#include <fmt/format.h>

#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

const std::string gateway = R"(
domains:
  left: {id: 0, interfaces: [net1], lease_duration: 4s}
  right: {id: 0, interfaces: [net2], lease_duration: 4s}
routes: {name: r, topics: '*', from: left, to: right, bidirectional: true}
)";

TEST_F(Hosts, TwoDomainsShareAnIdOnDifferentInterfaces) {
  const auto router = start<Router>(1, gateway);
  const auto near = start<Cyclone>(0, 0);
  const auto far = start<Cyclone>(2, 0);
  const auto writer = near->writer({latched});
  writer->write(0, 1);
  const auto reader = far->reader({latched});
  EXPECT_EQ(reader->await_samples(1), Values{1});
  EXPECT_EQ(reader->matched(), 1);
  // In the moment before its sockets are bound, one domain may hear the other. It forgets that within a lease.
  for (const char* domain : {"left", "right"}) router->await("participants", 1, {domain});
}

TEST_F(Hosts, ATenthOfAllPacketsLostLosesNoReliableSample) {
  const auto router = start<Router>(1, gateway);
  const auto near = start<Cyclone>(0, 0);
  const auto far = start<Cyclone>(2, 0);
  const auto writer = near->writer({keep_all});
  const auto reader = far->reader();
  connect(*writer, *router, *reader);
  writer->write(0, 1);
  reader->await_samples(1);

  for (const auto& host : hosts) host.lose(10);
  for (const int value : range(2, 2000)) writer->write(0, value, Bytes(value % 100 == 0 ? 5000 : 500));
  EXPECT_TRUE(reader->await_samples(2000) == range(1, 2000));
  EXPECT_EQ(router->metric("samples_lost_total"), 0);
  EXPECT_GT(hosts[1].packets_lost(), 100);
  EXPECT_GT(hosts[2].packets_lost(), 10);
}

/// Each end has its applications on loopback, and a router to the domain `wan` on net1.
class Wan : public Hosts, public testing::WithParamInterface<std::string> {
 protected:
  static std::string file(const std::string& wan) { return Site::file("lease_duration: 2s, " + wan); }

  std::string keys(bool listens, const Authority& issuer) const {
    const std::string name = listens ? "listener" : "caller";
    if (GetParam().starts_with("udp"))
      return fmt::format("interfaces: ['{}{}'], transport: {}",
                         GetParam() == "udp" ? "10.1.0." : "fd00:1::", listens ? 1 : 2, GetParam());
    issuer.issue(name, "a password");
    return (GetParam() == "tls" ? authority.tls(name, issuer) : "transport: tcp") + ", interfaces: [net1], " +
           (listens ? "listen_port: 7500" : "peers: ['10.1.0.1:7500']");
  }

  const std::string on_loopback = Site::on_loopback;
  Authority authority;
};

TEST_P(Wan, CarriesBothWaysAndResumesAfterACutAndARestart) {
  const auto caller = start<Router>(1, file(keys(false, authority)));
  const std::string listener_file = file(keys(true, authority));
  auto listener = start<Router>(0, listener_file);
  const auto near = start<Cyclone>(0, 0, on_loopback);
  const auto far = start<Cyclone>(1, 0, on_loopback);
  const auto writer = near->writer({latched + ", depth: 10"});
  const auto reader = far->reader({latched});
  const auto back = far->writer({latched, "Back"});
  writer->write(0, 1, pattern(300'000));
  back->write(0, 7);
  reader->await_value(1);
  EXPECT_TRUE(reader->samples().front().blob == pattern(300'000));
  EXPECT_EQ(near->reader({latched, "Back"})->await_samples(1), Values{7});

  for (const auto& host : hosts) host.lose(100);
  caller->await("participants", 0, {"wan"});
  listener->await("participants", 0, {"wan"});
  writer->write(0, 2);
  for (const auto& host : hosts) host.lose(0);
  reader->await_value(2);

  listener->kill();
  writer->write(0, 3);
  listener = start<Router>(0, listener_file);
  reader->await_value(3);
}

INSTANTIATE_TEST_SUITE_P(, Wan, testing::Values("udp", "udp6", "tcp", "tls"),
                         [](const auto& test) { return test.param; });

using Tls = Wan;

TEST_P(Tls, APeerWithNoValidCertificateIsRefusedAndHarmsNobody) {
  const auto listener = start<Router>(0, file(keys(true, authority)));
  const auto near = start<Cyclone>(0, 0, on_loopback);
  const auto far = start<Cyclone>(1, 0, on_loopback);
  const auto writer = near->writer({latched});
  const auto reader = far->reader({latched});
  writer->write(0, 1);

  hosts[1].on([] { return run({"sh", "-c", "openssl s_client -connect 10.1.0.1:7500 </dev/null"}); });
  listener->await_log("refused a TLS peer: peer did not return a certificate");

  const Authority stranger;
  auto caller = start<Router>(1, file(keys(false, stranger)));
  listener->await_log("refused a TLS peer: certificate verify failed");
  EXPECT_EQ(listener->metric("participants", {"wan"}), 0);
  EXPECT_EQ(reader->matched(), 0);

  caller = start<Router>(1, file(keys(false, authority)));
  EXPECT_EQ(reader->await_samples(1), Values{1});
}

INSTANTIATE_TEST_SUITE_P(, Tls, testing::Values("tls"), [](const auto& test) { return test.param; });

TEST(MaxBandwidth, CapsTheTopicsOfAnOutputTogether) {
  const Router router("routes: {name: r, topics: '*', from: 0, to: {domain: 1, max_bandwidth: 1MB/s}}");
  Cyclone near(0);
  Cyclone far(1);
  const auto bulk = near.writer({keep_all, "Bulk"});
  const auto urgent = near.writer({keep_all + ", transport_priority: 5", "Urgent"});
  const auto bulk_reader = far.reader({"", "Bulk"});
  const auto urgent_reader = far.reader({"", "Urgent"});
  connect(*bulk, router, *bulk_reader);
  connect(*urgent, router, *urgent_reader);
  router.await("readers", 2);

  const auto start = std::chrono::steady_clock::now();
  for (const int value : range(1, 100)) urgent->write(0, value, Bytes(10'000));
  for (const int value : range(1, 100)) bulk->write(0, value, Bytes(10'000));
  EXPECT_EQ(bulk_reader->await_samples(100), range(1, 100));
  EXPECT_EQ(urgent_reader->values(), range(1, 100));
  // A busy machine can only make it later.
  EXPECT_GT(std::chrono::steady_clock::now() - start, 1900ms);
}

}  // namespace
}  // namespace qosbridge::test

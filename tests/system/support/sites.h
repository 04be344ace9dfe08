// The set-up of the tests of links: sites on hosts of their own, each with a router and an application.
#pragma once

#include <fmt/format.h>

#include <filesystem>

#include "tests/system/support/authority.h"
#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {

/// Its application is on loopback in domain 0, which its router joins to the domain `wan` both ways.
struct Site {
  /// `wan` is that domain's keys, and `to` more keys of the route's output.
  static std::string file(const std::string& wan, const std::string& to = "") {
    return fmt::format(
        "domains: {{0: {{interfaces: [lo]}}, wan: {{id: 9, {}}}}}\n"
        "routes: {{name: r, topics: '*', from: 0, to: {{domain: wan, {}}}, bidirectional: true}}",
        wan, to);
  }
  static constexpr const char* on_loopback =
      R"(<General><Interfaces><NetworkInterface name="lo"/></Interfaces></General>)";

  explicit Site(const std::string& wan, const std::string& to = "") : router(file(wan, to)) {}

  Cyclone application{0, on_loopback};
  Router router;
};

/// Three hosts in a row, on net1 and net2.
class Hosts : public testing::Test {
 protected:
  void SetUp() override {
    if (!has_own_network()) GTEST_SKIP() << "it needs network namespaces";
    for (int i = 0; i < 3; ++i) hosts.push_back(Host::make());
    hosts[0].wire_to(hosts[1], 1);
    hosts[1].wire_to(hosts[2], 2);
  }

  template <class T, class... Arguments>
  std::unique_ptr<T> start(size_t host, Arguments... arguments) {
    return hosts[host].on([&] { return std::make_unique<T>(arguments...); });
  }

  std::vector<Host> hosts;
};

/// The hub is on the host in the middle. The parameter is `tcp` or `tls`.
class Fleet : public Hosts, public testing::WithParamInterface<std::string> {
 protected:
  static constexpr const char* listens = "listen_port: 7500";
  /// From the first host, and from the last.
  static constexpr const char* calls = "peers: ['10.1.0.2:7500']";
  static constexpr const char* calls_from_the_right = "peers: ['10.2.0.1:7500']";

  /// The keys of `wan` for the router with this name.
  [[nodiscard]] std::string keys(const std::string& name, const std::string& more,
                                 const std::string& more_tls = "") const {
    if (GetParam() == "tcp") return "transport: tcp, " + more;
    if (!std::filesystem::exists(authority.path(name + ".pem"))) authority.issue(name);
    return authority.tls(name, authority, more_tls) + ", " + more;
  }

  Authority authority;
};

inline std::string parameter_name(const testing::TestParamInfo<std::string>& test) { return test.param; }

/// A reliable stream from one site to another, whose first sample has arrived.
struct Feed {
  Feed(Cyclone& from, Cyclone& to, const std::string& topic = "T", const std::string& qos = keep_all)
      : writer(from.own_writer({qos, topic})), reader(to.own_reader({"", topic})) {
    if (!eventually([&] { return writer->write(0, 0), !reader->samples().empty(); }))
      throw std::runtime_error("nothing comes on " + topic);
  }

  /// Whether a sample that is written from now on arrives.
  bool flows(Duration patience = 20s) {
    const int first = written + 1;
    return eventually([&] { return writer->write(0, ++written), reader->samples().back().value >= first; }, patience);
  }

  /// But for the first.
  [[nodiscard]] Values values() const {
    Values all = reader->values();
    std::erase(all, 0);
    return all;
  }

  void expect_all_once() const {
    reader->await_value(written);
    EXPECT_TRUE(values() == range(1, written)) << values().size() << " of " << written;
  }

  std::unique_ptr<CycloneWriter> writer;
  std::unique_ptr<CycloneReader> reader;
  int written = 0;
};

}  // namespace qosbridge::test

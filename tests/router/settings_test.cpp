#include "router/cyclone/settings.h"

#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

TEST(Settings, ADomainsOwnInterfacesReplaceTheEnvironments) {
  const std::string uri =
      R"(<CycloneDDS><Domain><General><Interfaces><NetworkInterface name="eth9"/></Interfaces></General>)"
      R"(<Discovery><Tag>kept</Tag><Peers><Peer address="far.example.org"/></Peers></Discovery></Domain></CycloneDDS>)";
  const auto settings = [&](const std::string& keys) {
    return cyclone::domain_settings(config_of("routes: []\ndomains: {0: {" + keys + "}}").domains.at(0), uri);
  };
  EXPECT_CONTAINS(settings(""), "eth9");
  EXPECT_LACKS(settings("interfaces: eth0"), "eth9");
  EXPECT_CONTAINS(settings("interfaces: eth0"), "far.example.org");
  EXPECT_LACKS(settings("localhost_only: true"), "far.example.org");
  EXPECT_CONTAINS(settings("localhost_only: true"), "kept");
  EXPECT_CONTAINS(settings(R"(peers: 'a"/><x')"), "a&quot;/>&lt;x");
}

TEST(Settings, MessagesAreLargerOnlyWhereFramesAreKnownToBe) {
  const auto settings = [](const std::string& keys) {
    return cyclone::domain_settings(config_of("routes: []\ndomains: {0: {" + keys + "}}").domains.at(0), "");
  };
  EXPECT_CONTAINS(settings("localhost_only: true"), "<MaxMessageSize>65000B");
  EXPECT_LACKS(settings("interfaces: absent0"), "MaxMessageSize");
  EXPECT_LACKS(settings("localhost_only: true, transport: tcp, listen_port: 7500"), "MaxMessageSize");
}

}  // namespace
}  // namespace qosbridge::test

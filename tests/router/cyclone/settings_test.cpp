#include "router/cyclone/settings.h"

#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

std::string settings(const std::string& keys, const std::string& uri = "") {
  return cyclone::domain_settings(config_of("routes: []\ndomains: {0: {" + keys + "}}").domains.at(0), uri);
}

TEST(Settings, ADomainsOwnInterfacesReplaceTheEnvironments) {
  const std::string uri =
      R"(<CycloneDDS><Domain><General><Interfaces><NetworkInterface name="eth9"/></Interfaces></General>)"
      R"(<Discovery><Tag>kept</Tag><Peers><Peer address="far.example.org"/></Peers></Discovery></Domain></CycloneDDS>)";
  EXPECT_CONTAINS(settings("", uri), "eth9");
  EXPECT_LACKS(settings("interfaces: eth0", uri), "eth9");
  EXPECT_CONTAINS(settings("interfaces: eth0", uri), "far.example.org");
  EXPECT_LACKS(settings("localhost_only: true", uri), "far.example.org");
  EXPECT_CONTAINS(settings("localhost_only: true", uri), "kept");
  EXPECT_CONTAINS(settings(R"(peers: 'a"/><x')", uri), "a&quot;/>&lt;x");
}

TEST(Settings, MessagesAreLargerOnlyWhereFramesAreKnownToBe) {
  EXPECT_CONTAINS(settings("localhost_only: true"), "<MaxMessageSize>65000B");
  EXPECT_LACKS(settings("interfaces: absent0"), "MaxMessageSize");
  EXPECT_LACKS(settings("localhost_only: true, transport: tcp, listen_port: 7500"), "MaxMessageSize");
}

}  // namespace
}  // namespace qosbridge::test

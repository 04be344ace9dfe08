#include "routes/calls/call_notice.h"

#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

const CallNotice closed{"a",
                        RelayState::closed,
                        {{"server", {{"a.0", {"12345678"}}}}},
                        {guid(1), guid(2)},
                        {{{guid(3), {uint64_t{1} << 40U, WallTime(7s)}}}, {{guid(4), 9, "odd"}, {guid(5), 10, ""}}}};

/// The writer of the relay of router `a`, after these further routers of release 0.1.0.
Endpoint relay_writer(const Names& copiers = {}) {
  Endpoint endpoint = writer("group_data: users");
  Provenance path{"relay", {{"a.0", {"12345678"}}}};
  for (const auto& name : copiers) path.hops.push_back({name, {"87654321"}});
  record_provenance(path, endpoint.qos);
  record_node("/amcl", endpoint.qos);
  record_notice({"a"}, endpoint.qos.group_data);
  record_notice(closed, endpoint.qos.group_data);
  return endpoint;
}

TEST(CallNotice, IsReadAsItWasWritten) {
  const CallNotice read = notice_of(relay_writer()).value();
  EXPECT_TRUE(std::tie(read.author, read.state, read.uses, read.mark) ==
              std::tie(closed.author, closed.state, closed.uses, closed.mark));
  EXPECT_EQ(read.servers.at(0).origin + " " + path_of(read.servers.at(0).hops), "server a.0,12345678;");
  EXPECT_EQ(node_in(relay_writer().qos), "/amcl");
}

TEST(CallNotice, OneThatIsCutShortIsNone) {
  Endpoint endpoint = relay_writer();
  record_node("", endpoint.qos);
  for (endpoint.qos.group_data.pop_back(); endpoint.qos.group_data != "users"; endpoint.qos.group_data.pop_back())
    ASSERT_FALSE(notice_of(endpoint));
}

TEST(CallNotice, ACopyByAnEarlierReleaseTellsOnlyTheServers) {
  const Endpoint mirror = relay_writer({"b.0"});
  EXPECT_FALSE(notice_of(mirror));
  EXPECT_EQ(path_of(servers_behind(mirror).at(0).hops), "a.0,12345678;b.0,87654321;");
  EXPECT_EQ(servers_behind(mirror).at(0).origin, "server");
}

TEST(CallNotice, TheLargestFitsAParameterOfDiscovery) {
  CallNotice notice{"a", RelayState::closed,
                    std::vector<Provenance>(1000, {"server", {32, {"router.name", {"12345678"}}}})};
  const CallMark::ResultRequest request{guid(1), 1, std::string(37, 'x')};
  notice.mark.results.resize(CallMark::most_bytes / CallMark::bytes_of(request), request);
  std::string group_data;
  record_notice(notice, group_data);
  EXPECT_LT(group_data.size(), 65'000U);
}

}  // namespace
}  // namespace qosbridge::test

#include "routes/calls/services.h"

#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

class Services : public testing::Test {
 protected:
  /// Servers are in domain 0 and clients in domain 1. Each has a participant of its own.
  Endpoint add(bool is_server, Role role, uint8_t participant, const std::string& user_data) {
    const bool of_replies = is_server == (role == Role::writer);
    Endpoint endpoint = writer("user_data: '" + user_data + "'", {""}, ++count);
    endpoint.topic = of_replies ? "rr/xReply" : "rq/xRequest";
    endpoint.type = of_replies ? "Response" : "Request";
    endpoint.role = role;
    endpoint.participant = guid(participant);
    views[is_server ? "0" : "1"].directory.add(endpoint);
    return endpoint;
  }

  WriterPlan plan(const Endpoint& source) {
    Legs legs = legs_of(config);
    std::erase_if(legs, [&](const auto& leg) { return (leg->from.domain == "0") != source.topic.starts_with("rr/"); });
    for (const auto& domain : config.domains) views[domain.name].config = domain;
    PlanContext context([&](const auto& name) -> const DomainView& { return views.at(name); });
    WriterPlan result = plan_writer(legs, source, "me");
    apply_service_rules(result, context, "me", false);
    return result;
  }

  Config config = config_of("routes: {name: r, ros_services: x, from: 0, to: 1}");
  std::map<std::string, DomainView> views;
  uint8_t count = 10;
};

TEST_F(Services, RequestsAreReadOnlyWhileBothHalvesOfOneServerAreThere) {
  const Endpoint client = add(false, Role::writer, 1, "clientid=c;typehash=Q;");
  const Endpoint server = add(true, Role::writer, 2, "serviceid=s;typehash=R;");
  add(true, Role::reader, 2, "serviceid=other;");
  add(true, Role::reader, 3, "serviceid=s;");
  EXPECT_TRUE(plan(client).flows.empty());
  EXPECT_FALSE(plan(server).flows.at(0).request_input);

  add(true, Role::reader, 2, "serviceid=s;typehash=Q;");
  const FlowPlan replies = plan(server).flows.at(0);
  const FlowPlan requests = plan(client).flows.at(0);
  ASSERT_TRUE(replies.request_input);
  EXPECT_EQ(*replies.request_input, requests.input);
  EXPECT_EQ(requests.input.qos.user_data, "serviceid=qosbridge;typehash=Q;");
  EXPECT_EQ(replies.mirror.qos.user_data, "serviceid=qosbridge;typehash=R;");
  EXPECT_EQ(requests.mirror.qos.user_data, "clientid=qosbridge;typehash=Q;");
  EXPECT_EQ(replies.input.qos.user_data, "clientid=qosbridge;typehash=R;");

  EXPECT_TRUE(requests.is_early);
  add(false, Role::reader, 1, "clientid=c;");
  EXPECT_FALSE(plan(client).flows.at(0).is_early);
}

TEST_F(Services, ConnextIsRoutedOnlyWhereItsDomainSaysThatItIsCompatible) {
  Endpoint server = add(true, Role::writer, 2, "");
  server.is_cyclone = false;
  server.guid.bytes[0] = server.guid.bytes[1] = 1;
  EXPECT_TRUE(plan(server).flows.empty());
  EXPECT_CONTAINS(plan(server).obstacles.at(0).reason, "ros_connext_compatible");
  config.domains.at(0).ros_connext_compatible = true;
  add(true, Role::reader, 2, "");
  EXPECT_TRUE(plan(server).flows.at(0).request_input);
}

}  // namespace
}  // namespace qosbridge::test

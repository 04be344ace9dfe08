// The set-up of the tests of ROS 2 calls: servers in domain 0, and clients in domain 1.
#pragma once

#include <fmt/format.h>

#include "tests/system/support/link.h"
#include "tests/system/support/ros_application.h"

namespace qosbridge::test {

inline std::string services_route(int from = 0, int to = 1, const std::string& more = "") {
  return fmt::format("routes: [{{name: r, ros_services: /add, ros_actions: /go, from: {}, to: {}, {}}}]\n", from, to,
                     more);
}

inline const std::string of_results = "/go/_action/get_result";

/// Every sample that the router has taken in is accounted for, and no call is pending.
inline void expect_settled(const Router& router) {
  router.await("calls_pending", 0);
  router.await("queue_samples", 0);
  EXPECT_EQ(router.metric("samples_received_total"), router.metric("samples_forwarded_total") +
                                                         router.metric("samples_dropped_total") +
                                                         router.metric("samples_rejected_total"));
}

/// The parameter is the vendor of the clients, and that of the servers.
class AnyToAny : public testing::TestWithParam<std::tuple<Vendor, Vendor>> {
 protected:
  static std::unique_ptr<RosProcess> of_clients(int domain = 1) { return ros_process(std::get<0>(GetParam()), domain); }
  static std::unique_ptr<RosProcess> of_servers(int domain = 0) { return ros_process(std::get<1>(GetParam()), domain); }
};

inline const auto all_pairs = testing::Combine(testing::Values(Vendor::fast_dds, Vendor::cyclone),
                                               testing::Values(Vendor::fast_dds, Vendor::cyclone));

inline std::string pair_name(const testing::TestParamInfo<std::tuple<Vendor, Vendor>>& test) {
  const auto name = [](Vendor vendor) { return vendor == Vendor::cyclone ? "Cyclone" : "FastDds"; };
  return fmt::format("{}To{}", name(std::get<0>(test.param)), name(std::get<1>(test.param)));
}

}  // namespace qosbridge::test

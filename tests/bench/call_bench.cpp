// Measures ROS 2 calls with and without the router, for docs/performance.md. It is no test, and asserts nothing.
#include <fmt/format.h>

#include "tests/system/support/calls.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

/// In microseconds. Each call is made once the last has returned.
double median_call(Vendor of_client, Vendor of_server, int clients_domain) {
  const auto robot = ros_process(of_server, 0);
  const auto fleet = ros_process(of_client, clients_domain);
  const Answering server(*robot, "/add");
  const auto client = fleet->client("/add");
  client->await_service();
  std::this_thread::sleep_for(200ms);
  std::vector<double> times;
  for (int value = 1; value <= 3000; ++value) {
    const auto start = std::chrono::steady_clock::now();
    client->request(value);
    for (int looks = 0; !client->answers().contains(value) && looks < 10; ++looks) client->wait(1s);
    times.push_back(std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now() - start).count());
  }
  return median(std::move(times));
}

}  // namespace
}  // namespace qosbridge::test

int main() {
  using namespace qosbridge::test;
  isolate_network();
  // Else a direct call between its two participants would not use the network, as one between two nodes' processes
  // does.
  send_fast_dds_over_the_network();
  constexpr std::array vendors{Vendor::fast_dds, Vendor::cyclone};
  constexpr std::array names{"Fast DDS", "Cyclone DDS"};
  std::array<std::vector<double>, 2> direct;
  std::array<std::vector<double>, 4> routed;
  for (int round = 0; round < 7; ++round) {
    for (size_t i = 0; i < direct.size(); ++i) direct.at(i).push_back(median_call(vendors.at(i), vendors.at(i), 0));
    const Router router(services_route());
    for (size_t i = 0; i < routed.size(); ++i)
      routed.at(i).push_back(median_call(vendors.at(i / 2), vendors.at(i % 2), 1));
  }
  for (size_t i = 0; i < routed.size(); ++i) {
    // Two different middlewares cannot call each other directly.
    const double directly = (median(direct.at(i / 2)) + median(direct.at(i % 2))) / 2;
    fmt::print("{} to {}: {:.0f} us, directly {:.0f} us, {:.2f} times\n", names.at(i / 2), names.at(i % 2),
               median(routed.at(i)), directly, median(routed.at(i)) / directly);
  }
}

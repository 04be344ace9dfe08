#include <fmt/format.h>
#include <sysexits.h>
#include <unistd.h>

#include <cstdlib>
#include <sstream>

#include "metrics/exposition.h"
#include "router/cli/commands.h"
#include "router/cyclone/demo_applications.h"
#include "router/service/cyclone_router.h"
#include "router/service/event_loop.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view demo_file = R"(domains:
  sensors: {id: 41, localhost_only: true}
  office: {id: 42, localhost_only: true}
routes:
  - name: temperature
    topics: [Temperature]
    from: sensors
    to:
      domain: office
      qos: {reliability: reliable, durability: transient_local, depth: 3}
)";

constexpr int readings = 10;
constexpr size_t depth = 3;

class Demo {
 public:
  explicit Demo(const Config& config) : config_(config), parts_(loop_.waker()) {}

  void run() {
    fmt::print("1. The router starts on loopback, with this file:\n\n{}\n", demo_file);
    router_.configure(config_);

    fmt::print("2. A sensor in domain 41 writes Temperature: best effort and volatile, so it keeps nothing.\n");
    cyclone::DemoSensor sensor(config_.domains.at(0), loop_.waker());
    wait_until("the router to find the sensor", [&] { return sensor.is_matched(); });
    for (int number = 1; number <= readings; ++number) {
      const double celsius = 20 + number / 10.0;
      sensor.write({number, celsius});
      fmt::print("     wrote reading {:2}: {:.1f} C\n", number, celsius);
      const TimePoint next = steady_now() + 100ms;
      wait_until(
          "the next reading", [&] { return steady_now() >= next; }, next);
    }

    fmt::print(
        "\n3. Only now a reader joins domain 42. It requests reliable and transient-local, which the sensor\n"
        "   does not offer. From the router it gets the last {} values:\n",
        depth);
    cyclone::DemoDisplay display(config_.domains.at(1), loop_.waker());
    size_t received = 0;
    wait_until("the last values", [&] {
      for (const auto& reading : display.take()) {
        fmt::print("     got reading {:2}: {:.1f} C\n", reading.number, reading.celsius);
        ++received;
      }
      return received >= depth;
    });

    fmt::print("\n4. The router's counters, as Prometheus would scrape them:\n\n");
    print_counters();
    fmt::print("\nNext: write a file like the one above, and start it with `qosbridge run FILE`.\n");
  }

 private:
  template <class Condition>
  void wait_until(std::string_view what, Condition condition, TimePoint look_at = never) {
    std::ignore = std::fflush(stdout);
    const TimePoint deadline = steady_now() + 15s;
    for (TimePoint next = router_.step(); !condition(); next = router_.step()) {
      if (steady_now() >= deadline || loop_.wait(std::min({next, deadline, look_at})).stop) {
        throw DdsError(fmt::format("the demo stopped while it waited for {}", what));
      }
    }
  }

  void print_counters() const {
    std::istringstream text(whole_text(prometheus_text(router_.snapshot(Detail::counters))));
    for (std::string line; std::getline(text, line);) {
      const bool is_shown = line.starts_with("qosbridge_samples_") || line.starts_with("qosbridge_writers{") ||
                            line.starts_with("qosbridge_readers{");
      if (is_shown && (!line.ends_with(" 0") || line.find("overflow") != std::string::npos)) fmt::print("{}\n", line);
    }
  }

  const Config& config_;
  EventLoop loop_;
  CycloneRouter parts_;
  Router& router_ = parts_.router;
};

}  // namespace

int demo_command() {
  // The user's own settings could reach the network. The tag keeps the demo apart from all else on this host.
  const std::string tag = fmt::format(
      "<CycloneDDS><Domain><Discovery><Tag>qosbridge-demo-{}</Tag></Discovery></Domain></CycloneDDS>", getpid());
  setenv("CYCLONEDDS_URI", tag.c_str(), 1);
  const Loaded loaded = load_text(demo_file, "demo.yaml", process_environment);
  if (!report(loaded)) return EX_SOFTWARE;
  try {
    Demo(*loaded.config).run();
    return EX_OK;
  } catch (const DdsError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return EX_UNAVAILABLE;
  }
}

}  // namespace qosbridge

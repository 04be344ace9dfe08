// Seeded scripts in which writers, readers and routers come and go, files change, and domains refuse entities. Each
// must end with exactly the planned flows, and then with nothing at all.
#include <fmt/format.h>

#include <random>

#include "router/log.h"
#include "tests/router/control/fake_network.h"

namespace qosbridge::test {
namespace {

/// Each is named for its topic.
struct RouteKind {
  const char* topic;
  /// `{0}` is a depth that reloads change.
  const char* keys;
  /// From which domain to which.
  std::vector<std::pair<int, int>> ways;
};

const std::array<RouteKind, 6> route_kinds{{
    {"plain", "from: d0, to: {{domain: d1, qos: {{depth: {0}}}}}", {{0, 1}}},
    {"fan", "from: d0, to: [d1, {{domain: d2, qos: {{depth: {0}}}}}]", {{0, 1}, {0, 2}}},
    {"both", "from: d0, to: d1, bidirectional: true", {{0, 1}, {1, 0}}},
    {"latched", "from: d2, to: {{domain: d0, qos: {{durability: transient_local, depth: {0}}}}}", {{2, 0}}},
    {"lazy", "from: d1, to: d2, on_demand: true", {{1, 2}}},
    {"kept", "from: d1, to: {{domain: d2, qos: {{durability: transient, depth: {0}}}}}", {{1, 2}}},
}};

class Script {
 public:
  explicit Script(unsigned seed) : random_(seed) {}

  void play(int steps) {
    for (int step = 0; step < steps; ++step) {
      try {
        act();
      } catch (const DdsError&) {
        // A start or a reload that cannot join a domain changes nothing.
      }
      static constexpr std::array<Duration, 8> pauses{0ms, 1ms, 30ms, 100ms, 240ms, 300ms, 1s, 7s};
      if (pick(3) != 0) network_.advance(pauses.at(pick(pauses.size())));
    }
    for (int domain = 0; domain < 3; ++domain) set_refusals(domain, false);
    network_.advance(70s);
  }

  /// Every reader gets a sample of each writer whose data is routed to it, once.
  void expect_the_planned_flows() {
    std::vector<Application> probes;
    for (const auto& kind : route_kinds) {
      for (int domain = 0; domain < 3; ++domain)
        probes.push_back({domain, kind.topic, network_.add(domain, Role::reader, kind.topic)});
    }
    network_.advance(2s);
    for (size_t i = 0; i < writers_.size(); ++i)
      network_.bus(writers_[i].domain).write(writers_[i].guid, static_cast<int>(i));
    network_.advance(2s);
    for (const auto& probe : probes) {
      expect_flows_to(probe);
      readers_.push_back(probe);
    }
    for (auto& node : network_.nodes) {
      for (const auto& problem : node.router.snapshot(Detail::everything).problems)
        EXPECT_EQ(problem.kind, Problem::Kind::no_topic) << problem.message;
    }
  }

  void expect_nothing_left_over() {
    while (!writers_.empty()) remove_one(writers_);
    while (!readers_.empty()) remove_one(readers_);
    network_.advance(70s);
    for (int domain = 0; domain < 3; ++domain) {
      for (const auto& [guid, place] : network_.bus(domain).places())
        EXPECT_EQ(place.endpoint.qos.durability, Durability::transient) << place.endpoint.topic << " in " << domain;
    }
    for (auto& node : network_.nodes) {
      for (const auto& route : node.router.snapshot(Detail::counters).routes) expect_at_rest(route);
      network_.stop(node);
    }
    network_.advance(3s);
    EXPECT_TRUE(network_.nodes.empty());
    for (int domain = 0; domain < 3; ++domain) EXPECT_EQ(network_.bus(domain).member_count(), 0U);
  }

 private:
  struct Application {
    int domain;
    std::string topic;
    Guid guid;
    /// What it writes during the script.
    int value = 0;
  };
  static constexpr int history = -1;
  static constexpr int stream = -2;

  size_t pick(size_t count) { return random_() % count; }

  void act() {
    const RouteKind& kind = route_kinds.at(pick(route_kinds.size()));
    const auto [from, to] = kind.ways.at(pick(kind.ways.size()));
    switch (pick(11)) {
      case 0:
      case 1: add_writer(from, kind.topic, pick(2) == 0); break;
      case 2: remove_one(writers_); break;
      case 3: readers_.push_back({to, kind.topic, network_.add(to, Role::reader, kind.topic)}); break;
      case 4: remove_one(readers_); break;
      case 5:
        for (const auto& writer : writers_) network_.bus(writer.domain).write(writer.guid, writer.value);
        break;
      case 6: set_refusals(to, pick(2) == 0); break;
      case 7: network_.change_interface(to, {"it has moved", InterfaceCheck::Remedy::join_anew}); break;
      default: change_routers();
    }
  }

  void add_writer(int domain, const char* topic, bool is_durable) {
    const Guid guid = network_.add(domain, Role::writer, topic, is_durable ? "durability: transient_local" : "");
    writers_.push_back({domain, topic, guid, is_durable ? history : stream});
  }

  void change_routers() {
    const size_t place = pick(3);
    if (place >= network_.nodes.size()) return void(network_.start(file()));
    FakeNetwork::Node& node = *std::next(network_.nodes.begin(), static_cast<int>(place));
    const size_t what = pick(5);
    if (what == 0) return network_.kill(node);
    if (node.is_stopping) return;
    what == 1 ? network_.stop(node) : network_.reload(node, file());
  }

  std::string file() {
    std::string text = "domains:\n";
    // A changed lease makes the router join that domain anew.
    for (int id = 0; id < 3; ++id)
      text += fmt::format("  d{0}: {{id: {0}, lease_duration: {1}s}}\n", id, pick(6) == 0 ? 5 : 10);
    text += "routes:\n  - {name: idle, topics: idle, from: d0, to: d1}\n";
    for (const auto& kind : route_kinds) {
      if (pick(4) == 0) continue;
      text += fmt::format("  - {{name: {0}, topics: {0}, {1}}}\n", kind.topic,
                          fmt::format(fmt::runtime(kind.keys), 1 + pick(2)));
    }
    return text;
  }

  void set_refusals(int domain, bool refuses) {
    network_.bus(domain).refuses = [this, refuses](Role) { return refuses && pick(2) == 0; };
    network_.bus(domain).refuses_to_be_joined = refuses && pick(3) == 0;
  }

  void remove_one(std::vector<Application>& from) {
    if (from.empty()) return;
    const auto one = from.begin() + static_cast<int>(pick(from.size()));
    network_.bus(one->domain).remove(one->guid);
    from.erase(one);
  }

  [[nodiscard]] bool is_routed(const std::string& topic, int from, int to) const {
    const auto has_route = [&](const FakeNetwork::Node& node) {
      return std::ranges::count(node.router.config().routes, topic, &Route::name) > 0;
    };
    const auto& ways = std::ranges::find(route_kinds, topic, &RouteKind::topic)->ways;
    return std::ranges::any_of(network_.nodes, has_route) && std::ranges::count(ways, std::pair(from, to)) > 0;
  }

  void expect_flows_to(const Application& probe) {
    Values expected;
    size_t mirrors = 0;
    for (size_t i = 0; i < writers_.size(); ++i) {
      if (writers_[i].topic != probe.topic) continue;
      const bool is_mirrored = is_routed(probe.topic, writers_[i].domain, probe.domain);
      if (is_mirrored || writers_[i].domain == probe.domain) expected.push_back(static_cast<int>(i));
      mirrors += is_mirrored ? 1 : 0;
    }
    FakeBus& bus = network_.bus(probe.domain);
    Values received = bus.places().at(probe.guid).received;
    // A flow that starts late still brings a durable source's history, but never an old stream.
    std::erase(received, history);
    std::ranges::sort(received);
    EXPECT_EQ(received, expected) << probe.topic << " in " << probe.domain;
    const auto reads_here = [&](int to) { return is_routed(probe.topic, probe.domain, to); };
    EXPECT_TRUE(std::ranges::any_of(std::array{0, 1, 2}, reads_here) ||
                bus.of_routers(Role::reader, probe.topic).empty())
        << "an input of " << probe.topic;
    const size_t found = bus.of_routers(Role::writer, probe.topic).size();
    // One durable writer serves all sources, and outlives them.
    if (probe.topic == "kept" && is_routed("kept", 1, probe.domain))
      mirrors = std::min<size_t>(std::max(mirrors, found), 1);
    EXPECT_EQ(found, mirrors) << probe.topic << " in " << probe.domain;
  }

  static void expect_at_rest(const RouteSnapshot& route) {
    for (const auto& series : route.series) {
      const Counters& counters = series.counters;
      for (const Count* gauge : {&counters.queue_samples, &counters.queue_bytes, &counters.instances, &counters.standby,
                                 &counters.writers_alive, &counters.writers_not_alive, &counters.writers_held_back})
        EXPECT_EQ(gauge->get(), 0) << route.name;
      EXPECT_EQ(counters.received.get(), counters.forwarded.get() + counters.dropped.total()) << route.name;
    }
  }

  std::mt19937 random_;
  FakeNetwork network_;
  std::vector<Application> writers_;
  std::vector<Application> readers_;
};

TEST(Control, SeededScriptsEndWithExactlyThePlannedFlowsAndThenWithNothing) {
  log::configure({LogLevel::error});
  const char* wanted = std::getenv("QOSBRIDGE_SCRIPTS");
  const unsigned scripts = wanted != nullptr ? static_cast<unsigned>(std::stoul(wanted)) : 60;
  for (unsigned seed = 1; seed <= scripts && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Script script(seed);
    script.play(20 + static_cast<int>(seed % 5) * 30);
    script.expect_the_planned_flows();
    script.expect_nothing_left_over();
  }
}

}  // namespace
}  // namespace qosbridge::test

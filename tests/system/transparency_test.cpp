// Random scripts, watched at once by readers beside the writers and by readers behind the router.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tests/support/random_qos.h"
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

/// What a reader has seen: the values of each instance from each writer in order, and the states.
struct View {
  std::map<std::pair<int, int>, Values> values;
  States states;
  int writers = 0;

  bool operator==(const View&) const = default;
};

void PrintTo(const View& view, std::ostream* out) {
  *out << testing::PrintToString(view.values) << " " << testing::PrintToString(view.states) << " from " << view.writers;
}

constexpr int values_per_writer = 1000;

View view_of(Reader& reader, const std::set<int>& without_states) {
  View view{{}, reader.states(), reader.matched()};
  for (const int id : without_states) view.states.erase(id);
  for (const auto& sample : reader.samples())
    view.values[{sample.value / values_per_writer, sample.id}].push_back(sample.value);
  return view;
}

/// Every step is left to settle on both sides, since even direct readers race with what the next one does.
class Script {
 public:
  explicit Script(unsigned seed)
      : dice_(seed), type_(dice_.one_of({Type::keyed, Type::keyed, Type::named, Type::keyless})) {}

  void play() {
    add_reader();
    add_writer();
    settle();
    for (int step = 0; step < 45 && !testing::Test::HasFailure(); ++step) {
      const int choice = dice_.below(100);
      if (choice < 10) {
        add_reader();
      } else if (choice < 22 || writers_.empty()) {
        add_writer();
      } else {
        act(writers_.begin() + dice_.below(static_cast<int>(writers_.size())), choice);
      }
      settle();
    }
    size_t seen = 0;
    for (const auto& pair : readers_) seen += pair.routed->samples().size();
    EXPECT_GT(seen, 0U) << "the script proves nothing";
  }

 private:
  struct Actor {
    Spec spec;
    std::unique_ptr<CycloneWriter> writer;
    int next_value;
    std::set<int> instances{};
  };
  struct Pair {
    Spec spec;
    std::unique_ptr<Reader> direct;
    std::unique_ptr<Reader> routed;
    /// Several writers had history of these when it joined, and their state depends on whose comes last.
    std::set<int> contested;
  };

  Spec random_spec(const std::string& more, int reliable_percent, int durable_percent) {
    const bool reliable = dice_.chance(reliable_percent);
    return {fmt::format("reliability: {}, durability: {}{}", reliable ? "reliable" : "best_effort",
                        reliable && dice_.chance(durable_percent) ? "transient_local" : "volatile", more),
            "T", type_, dice_.one_of<Names>({{"a"}, {"a"}, {"a", "b"}, {"b"}})};
  }

  void add_writer() {
    const Spec spec =
        random_spec(fmt::format(", autodispose: {}, {}", dice_.chance(50),
                                dice_.one_of<const char*>({"depth: 1", "depth: 2", "depth: 5", "history: keep_all"})),
                    85, 70);
    note("writer " + spec.qos + " in " + lines(spec.partitions));
    writers_.push_back({spec, near_.own_writer(spec), ++writer_count_ * values_per_writer});
  }

  void add_reader() {
    const Spec spec = random_spec("", 100, 60);
    note("reader " + spec.qos + " in " + lines(spec.partitions));
    std::set<int> with_history;
    std::set<int> contested;
    for (const auto& actor : writers_) {
      if (spec.for_reader().durability == Durability::volatile_ || !talk(actor.spec, spec)) continue;
      for (const int id : actor.instances) {
        if (!with_history.insert(id).second) contested.insert(id);
      }
    }
    readers_.push_back({spec, beside_.reader(spec), far_.reader(spec), contested});
  }

  void act(std::vector<Actor>::iterator actor, int choice) {
    const int id = type_ == Type::keyless ? 0 : dice_.below(3);
    const int number = actor->next_value / values_per_writer;
    actor->instances.insert(id);
    if (choice < 72) {
      note(fmt::format("{} writes {} to {}\n", number, actor->next_value, id));
      actor->writer->write(id, actor->next_value++);
      ++written_;
    } else if (choice < 82) {
      note(fmt::format("{} disposes {}\n", number, id));
      actor->writer->dispose(id);
    } else if (choice < 92) {
      note(fmt::format("{} unregisters {}\n", number, id));
      actor->writer->unregister(id);
    } else {
      note(fmt::format("{} leaves\n", number));
      writers_.erase(actor);
    }
  }

  static bool talk(const Spec& writer, const Spec& reader) {
    const bool meet = std::ranges::find_first_of(writer.partitions, reader.partitions) != writer.partitions.end();
    return meet && writer.for_writer().reliability >= reader.for_reader().reliability &&
           writer.for_writer().durability >= reader.for_reader().durability;
  }

  void settle() {
    int matched_readers = 0;
    for (const auto& pair : readers_) {
      const auto count =
          std::ranges::count_if(writers_, [&](const Actor& actor) { return talk(actor.spec, pair.spec); });
      pair.direct->await_writers(static_cast<int>(count));
      pair.routed->await_writers(static_cast<int>(count));
      matched_readers += count > 0 ? 1 : 0;
    }
    for (const auto& actor : writers_) {
      const auto direct =
          std::ranges::count_if(readers_, [&](const Pair& pair) { return talk(actor.spec, pair.spec); });
      ASSERT_TRUE(eventually([&] {
        const auto peers = actor.writer->peers();
        const auto of_router =
            std::ranges::count_if(peers, [](const EndpointSpec& peer) { return peer.partitions.front() == "*"; });
        return of_router > 0 && std::ssize(peers) - of_router == direct && actor.writer->is_acknowledged();
      })) << story_;
    }
    router_.await("writers", static_cast<double>(writers_.size()));
    router_.await("readers", matched_readers);
    router_.await("samples_forwarded_total", written_);
    for (const auto& pair : readers_) {
      eventually([&] { return view_of(*pair.routed, pair.contested) == view_of(*pair.direct, pair.contested); }, 5s);
      ASSERT_EQ(view_of(*pair.routed, pair.contested), view_of(*pair.direct, pair.contested))
          << "for the reader " << pair.spec.qos << " after:\n"
          << story_;
    }
  }

  void note(const std::string& step) { story_ += step; }

  Dice dice_;
  Type type_;
  // Quick heartbeats, so that each step is acknowledged soon.
  Cyclone near_{0, "<Internal><HeartbeatInterval minsched=\"2ms\" min=\"1ms\">5ms</HeartbeatInterval></Internal>"};
  Cyclone beside_{0};
  Cyclone far_{1};
  Router router_{one_route()};
  std::vector<Actor> writers_;
  std::vector<Pair> readers_;
  int writer_count_ = 0;
  int written_ = 0;
  std::string story_;
};

class Transparency : public testing::TestWithParam<unsigned> {};

TEST_P(Transparency, ReadersSeeTheSameThroughTheRouterAsDirectly) { Script(GetParam()).play(); }

INSTANTIATE_TEST_SUITE_P(Seeds, Transparency, testing::Range(1U, 13U));

}  // namespace
}  // namespace qosbridge::test

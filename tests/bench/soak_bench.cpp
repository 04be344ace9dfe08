// Churns keys, writers, readers, topics, participants and reloads, and prints the router's memory and threads.
// Its argument is the minutes, by default 15. Exits 1 if a sample is lost, or if memory grows by more than 5%
// from the middle third to the last. A reading may catch a burst, so the lowest of each third counts.
#include <fmt/format.h>

#include <thread>

#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

constexpr int rounds_a_minute = 70;
constexpr int writers_a_round = 10;
constexpr int keys_a_writer = 100;

std::string file_for(int round) {
  // One route stays through the reloads, and the other is made anew by each.
  return fmt::format(
      "routes:\n"
      "  - {{name: steady, topics: 'T*', from: 0, to: 1, watch: {{deadline: 1s}}}}\n"
      "  - {{name: changing, topics: 'T*', from: 0, to: {{domain: 2, qos: {{durability: transient_local, depth: "
      "{}}}}}}}",
      1 + round % 2);
}

class Soak {
 public:
  Soak() { connect(*lasting_writer_, router_, *lasting_reader_); }

  void run_round(int round) {
    Cyclone near(0);
    Cyclone far(1);
    // Each name makes series of metrics, which stay. So the names come round again.
    const std::string topic = fmt::format("T{}", round % 50);
    const auto reader = far.reader({latched, topic});
    std::array<std::unique_ptr<Writer>, writers_a_round> writers;
    for (auto& writer : writers) {
      writer = near.writer({latched + ", " + keep_all, topic});
      for (int n = 0; n < keys_a_writer; ++n) {
        lasting_writer_->write(++keys_, 0);
        lasting_writer_->unregister(keys_);
        writer->write(keys_, n);
      }
    }
    reader->await_samples(writers.size() * keys_a_writer);
    lasting_reader_->await_samples(static_cast<size_t>(keys_));
    if (round % 5 == 0) router_.reload(file_for(round / 5));
  }

  long report(int round) const {
    const long memory = router_.usage("VmRSS");
    fmt::print("minute {:2}: {:7} keys, {:5} writers, {:3} reloads: {:.1f} MiB, {} threads\n", round / rounds_a_minute,
               keys_, round * writers_a_round, round / 5, static_cast<double>(memory) / 1024, router_.usage("Threads"));
    std::ignore = std::fflush(stdout);
    return memory;
  }

 private:
  Router router_{file_for(0)};
  Cyclone near_{0};
  Cyclone far_{1};
  std::unique_ptr<Writer> lasting_writer_ = near_.writer({keep_all});
  std::unique_ptr<Reader> lasting_reader_ = far_.reader();
  int keys_ = 0;
};

}  // namespace
}  // namespace qosbridge::test

int main(int argc, char** argv) {
  using namespace qosbridge::test;
  isolate_network();
  const int minutes = argc > 1 ? std::max(std::stoi(argv[1]), 3) : 15;
  Soak soak;
  std::vector<long> memory;
  const auto start = std::chrono::steady_clock::now();
  for (int round = 1; round <= minutes * rounds_a_minute; ++round) {
    soak.run_round(round);
    std::this_thread::sleep_until(start + round * 60'000ms / rounds_a_minute);
    if (round % rounds_a_minute == 0) memory.push_back(soak.report(round));
  }
  const auto last_third = memory.end() - minutes / 3;
  const long before = *std::min_element(last_third - minutes / 3, last_third);
  return *std::min_element(last_third, memory.end()) * 100 > before * 105 ? 1 : 0;
}

// Measures handovers between two routers, for docs/performance.md. It is no test, and asserts nothing.
#include <fmt/format.h>

#include "tests/system/support/link.h"
#include "tests/system/support/network.h"
#include "tests/system/support/stream.h"

namespace qosbridge::test {
namespace {

void measure(bool kills) {
  const std::string file = "domains: {0: {lease_duration: 1s}, 1: {lease_duration: 1s}}\n" + one_route();
  Link link(file, {keep_all});
  const Router second(file);
  second.await("standby", 1);
  link.writer->await_readers(2);
  Stream stream(*link.writer);
  stream.await_progress(*link.reader);

  const uint64_t first_mirror = link.reader->samples().back().writer;
  const auto start = std::chrono::steady_clock::now();
  link.router.process().signal(kills ? SIGKILL : SIGTERM);
  while (link.reader->samples().back().writer == first_mirror && std::chrono::steady_clock::now() < start + 10s)
    std::this_thread::sleep_for(1ms);
  const Duration takeover = std::chrono::steady_clock::now() - start;
  kills ? link.router.kill() : link.router.stop();

  link.reader->await_value(stream.end());
  const auto& samples = link.reader->samples();
  const auto gap =
      std::ranges::adjacent_find(samples, [](const auto& a, const auto& b) { return b.value != a.value + 1; });
  fmt::print("{}: the standby's first sample after {} ms; {} ms of the stream missed\n", kills ? "kill" : "stop",
             takeover / 1ms, gap == samples.end() ? 0 : Duration(gap[1].source_time - gap[0].source_time) / 1ms);
}

}  // namespace
}  // namespace qosbridge::test

int main() {
  using namespace qosbridge::test;
  isolate_network();
  for (int round = 0; round < 10; ++round) measure(round % 2 == 0);
}

// Measures persistent outputs on the real binary, for docs/durability.md. It is no test, and asserts nothing.
#include <fmt/format.h>

#include <future>

#include "routes/durability/database.h"
#include "tests/system/support/cyclone_application.h"
#include "tests/system/support/network.h"
#include "tests/system/support/router_process.h"

namespace qosbridge::test {
namespace {

using Seconds = std::chrono::duration<double>;

auto now() { return std::chrono::steady_clock::now(); }

std::string file_for(const Folder& store, const std::string& history) {
  return "store: " + store.path() + "\n" +
         one_route("qos: {durability: persistent, autodispose: false, " + history + "}");
}

/// Writes payloads of 256 bytes to 1,000 instances, and gives the samples a second.
double flood(const Router& router, int count) {
  Cyclone near(0);
  const auto writer = near.writer({"history: keep_all"});
  writer->await_readers();
  const Bytes blob = pattern(240);
  const double before = router.metric("samples_forwarded_total");
  const auto start = now();
  for (int value = 0; value < count; ++value) writer->write(value % 1000, value, blob);
  router.await("samples_forwarded_total", before + count);
  return count / Seconds(now() - start).count();
}

void measure_keep_all(int count) {
  const Folder store;
  const double rate = flood(Router(file_for(store, "history: keep_all")), count);
  Cyclone far(1);
  Cyclone near(0);
  const Spec other{"durability: transient_local", "Other"};
  const auto other_writer = near.writer(other);
  other_writer->write(0, 1);
  const auto other_reader = far.reader(other);
  const auto start = now();
  auto other_route =
      std::async(std::launch::async, [&] { return other_reader->await_samples(1), Seconds(now() - start); });
  const Router router(file_for(store, "history: keep_all") + "  - {name: other, topics: Other, from: 0, to: 1}\n");
  const auto reader = far.reader({"durability: persistent"});
  reader->await_samples(1);
  const Seconds first = now() - start;
  eventually([&] { return std::ssize(reader->samples()) == count; }, 120s);
  fmt::print(
      "keep_all, {} samples: {:.0f}/s stored; {} MiB on disk; after a start, another route flows in {:.2f} s, first "
      "served in {:.2f} s and {} in {:.2f} "
      "s, in {} MiB\n",
      count, rate, store_size(store.path()) >> 20U, other_route.get().count(), first.count(), reader->samples().size(),
      Seconds(now() - start).count(), router.usage("VmHWM") >> 10);
}

void measure_keep_last() {
  const Folder store;
  const Router router(file_for(store, "depth: 10"));
  for (int round = 1; round <= 4; ++round) {
    const double rate = flood(router, 250'000);
    fmt::print("depth 10, after {} samples: {:.0f}/s stored; {} KiB on disk\n", round * 250'000, rate,
               store_size(store.path()) >> 10U);
  }
}

}  // namespace
}  // namespace qosbridge::test

int main() {
  using namespace qosbridge::test;
  isolate_network();
  for (const int count : {100'000, 1'000'000}) measure_keep_all(count);
  measure_keep_last();
}

// SIGKILL under load. QOSBRIDGE_CRASH_ROUNDS sets how often.
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "routes/durability/records.h"
#include "tests/support/random_qos.h"
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

constexpr int instances = 50;
constexpr size_t stored_depth = 20;

Bytes blob_for(int value) { return pattern(static_cast<size_t>(value % 7) * 100, static_cast<unsigned>(value)); }

/// The values of each instance. It checks each payload against what its value says.
std::map<int, Values> read_store(const Folder& store, int highest_written) {
  const Database database(store.path(), Database::Access::read);
  database.check_pages();
  std::map<int, Values> values;
  for (const auto& [archive, label] : read_labels(database)) {
    read_history(database, archive, SystemClock().now(), [&](const Outgoing& outgoing) {
      // The encoding, then id, value and the blob's length.
      std::array<int32_t, 4> words{};
      const auto payload = outgoing.sample->payload();
      ASSERT_GE(payload.size(), sizeof words);
      std::memcpy(words.data(), payload.data(), sizeof words);
      const int value = words[2];
      ASSERT_TRUE(value > 0 && value <= highest_written && words[1] == value % instances) << value;
      const Bytes blob = blob_for(value);
      ASSERT_TRUE(std::ranges::equal(payload.subspan(sizeof words), std::as_bytes(std::span(blob)))) << value;
      values[words[1]].push_back(value);
    });
  }
  return values;
}

/// `heard` is what a reader got of one instance.
void check_instance(const Values& stored, const Values& heard) {
  if (stored.empty()) return;
  EXPECT_TRUE(std::ranges::adjacent_find(stored, std::greater_equal()) == stored.end());
  EXPECT_LE(stored.size(), stored_depth);
  for (const int value : heard) {
    const bool is_replaced = stored.size() == stored_depth && value < stored.front();
    EXPECT_TRUE(value > stored.back() || is_replaced || std::ranges::binary_search(stored, value)) << value;
  }
}

TEST(Crash, TheStoreHoldsAllThatWasForwarded100msBeforeTheKill) {
  // The 100 ms hold where a flush takes less. A disk that others use may take seconds, and SIGKILL needs no disk.
  const Folder store(access("/dev/shm", W_OK) == 0 ? "/dev/shm" : std::filesystem::temp_directory_path());
  const std::string file =
      "store: " + store.path() + "\n" + one_route("qos: {durability: persistent, autodispose: false, depth: 20}");
  Dice dice(1);
  int written = 0;
  const int rounds = std::stoi(process_environment("QOSBRIDGE_CRASH_ROUNDS").value_or("20"));
  int late_rounds = 0;
  for (int round = 0; round < rounds && !HasFailure(); ++round) {
    SCOPED_TRACE(round);
    Cyclone near(0, "<Internal><WriterLingerDuration>0s</WriterLingerDuration></Internal>");
    Cyclone far(1);
    Router router(file);
    const auto writer = near.own_writer({keep_all});
    const auto reader = far.reader();
    connect(*writer, router, *reader);
    const auto work_until = [&](const auto& is_done) {
      for (const TimePoint limit = steady_now() + 20s; !is_done() && steady_now() < limit; reader->samples()) {
        if (writer->try_write((written + 1) % instances, written + 1, blob_for(written + 1))) ++written;
      }
    };
    work_until([&] { return reader->samples().size() >= instances; });
    work_until([end = steady_now() + dice.below(300'000) * 1us] { return steady_now() >= end; });
    std::map<int, int> due;
    for (const auto& sample : reader->samples()) due[sample.id] = sample.value;
    work_until([end = steady_now() + 100ms] { return steady_now() >= end; });
    router.kill();

    auto stored = read_store(store, written);
    ASSERT_EQ(due.size(), static_cast<size_t>(instances));
    bool is_late = false;
    for (const auto& [id, value] : due) {
      check_instance(stored[id], reader->values_of(id));
      is_late = is_late || stored[id].empty() || stored[id].back() < value;
    }
    late_rounds += is_late ? 1 : 0;
  }
  // A shared machine may take the processor from the store's thread for that long. A slow store is late every time.
  RecordProperty("late_rounds", late_rounds);
  EXPECT_LE(late_rounds, rounds / 10);
}

}  // namespace
}  // namespace qosbridge::test

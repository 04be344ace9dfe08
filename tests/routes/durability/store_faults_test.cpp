// The store on a disk that fails, and with files that go away.
#include <sqlite3.h>

#include <atomic>
#include <random>
#include <thread>

#include "routes/durability/store.h"
#include "tests/routes/flow/rig.h"
#include "tests/support/folder.h"

namespace qosbridge::test {
namespace {

/// While it lives, SQLite's writes and flushes with these numbers fail. Half of the writes happen all the same.
class FailingDisk {
 public:
  FailingDisk(int first, int count) {
    calls = 0;
    fails_from = first;
    fails_until = first + count;
    disk_.zName = "failing";
    disk_.xOpen = open;
    sqlite3_vfs_register(&disk_, 1);
  }
  FailingDisk(const FailingDisk&) = delete;
  FailingDisk& operator=(const FailingDisk&) = delete;
  ~FailingDisk() {
    sqlite3_vfs_register(sqlite3_vfs_find("unix"), 1);
    sqlite3_vfs_unregister(&disk_);
  }

  [[nodiscard]] static bool has_failed() { return calls > fails_from; }
  static void mend() { fails_until = 0; }

 private:
  struct Methods : sqlite3_io_methods {
    const sqlite3_io_methods* real;
  };

  static bool fails() {
    const int call = calls++;
    return call >= fails_from && call < fails_until;
  }

  static int write(sqlite3_file* file, const void* bytes, int size, sqlite3_int64 offset) {
    const bool failing = fails();
    if (failing && calls % 2 == 0) return SQLITE_IOERR_WRITE;
    const int result = static_cast<const Methods*>(file->pMethods)->real->xWrite(file, bytes, size, offset);
    return failing ? SQLITE_IOERR_WRITE : result;
  }

  static int open(sqlite3_vfs* /*disk*/, const char* name, sqlite3_file* file, int flags, int* granted) {
    static std::mutex mutex;
    static std::map<const sqlite3_io_methods*, Methods> wrapped;
    sqlite3_vfs* real = sqlite3_vfs_find("unix");
    const int result = real->xOpen(real, name, file, flags, granted);
    if (result != SQLITE_OK) return result;
    Methods methods{*file->pMethods, file->pMethods};
    methods.xWrite = write;
    methods.xSync = [](sqlite3_file*, int) { return fails() ? SQLITE_IOERR_FSYNC : SQLITE_OK; };
    const std::lock_guard lock(mutex);
    file->pMethods = &wrapped.try_emplace(file->pMethods, methods).first->second;
    return result;
  }

  static inline std::atomic<int> calls;
  static inline std::atomic<int> fails_from;
  static inline std::atomic<int> fails_until;
  sqlite3_vfs disk_ = *sqlite3_vfs_find("unix");
};

using Archives = std::map<int64_t, std::set<uint64_t>>;

template <class Condition>
bool comes_true(Condition condition) {
  for (int looks = 0; looks < 20'000 && !condition(); ++looks) std::this_thread::sleep_for(1ms);
  return condition();
}

Archives on_disk(const Folder& folder) {
  Archives found;
  const Database database(folder.path(), Database::Access::read);
  database.check_pages();
  for (const auto& [id, label] : read_labels(database)) {
    EXPECT_EQ(label.source.partitions, Names{"p"});
    found[id] = {};
    read_history(database, id, FakeClock().now(),
                 [&, id = id](const Outgoing& one) { found[id].insert(one.position); });
  }
  return found;
}

/// Topics appear, and samples come and go.
class StoreScript {
 public:
  StoreScript(Store& store, unsigned seed) : store_(store), random_(seed) {}

  void step(bool adds_topic) {
    if (adds_topic) expected[store_.create({"r", "1", writer("", {"p"}), {}})] = {};
    for (auto& [id, positions] : expected) {
      Recorder::Step change;
      if (!positions.empty() && random_() % 2 == 0)
        change.dropped.push_back(positions.extract(--positions.end()).value());
      for (int i = 0; i < 2; ++i) {
        change.kept.push_back({SampleRef::with_payload("data"), {}, {}, never, ++position_});
        positions.insert(position_);
      }
      store_.record(id, change);
    }
  }

  Archives expected;

 private:
  Store& store_;
  std::mt19937 random_;
  uint64_t position_ = 0;
};

struct StoreFaults : testing::TestWithParam<int> {};

TEST_P(StoreFaults, WhicheverWritesAndFlushesFailItCatchesUpWhole) {
  const FakeClock clock;
  int first = 0;
  for (bool has_failed = true; has_failed && !HasFailure(); ++first) {
    SCOPED_TRACE(first);
    const Folder folder;
    Archives expected;
    {
      const FailingDisk disk(first, GetParam());
      Store store(folder.path(), clock, [] {}, {2ms});
      StoreScript script(store, static_cast<unsigned>(first));
      for (int round = 0; round < 3; ++round) {
        script.step(round < 2);
        // Long enough for a commit of its own, as a rule. The result must be the same if it is not.
        std::this_thread::sleep_for(15ms);
      }
      has_failed = FailingDisk::has_failed();
      FailingDisk::mend();
      ASSERT_TRUE(comes_true([&] { return store.fault().empty(); })) << store.fault();
      expected = script.expected;
    }
    EXPECT_EQ(on_disk(folder), expected);
  }
  EXPECT_GT(first, 1);
}

INSTANTIATE_TEST_SUITE_P(InARow, StoreFaults, testing::Values(1, 4));

TEST(StoreFiles, WhicheverIsDeletedItSaysSoAndWritesAllAnew) {
  const FakeClock clock;
  for (const char* name : {"", "store.db", "store.db-wal"}) {
    const Folder folder;
    std::atomic<int> changes = 0;
    Store store(folder.path(), clock, [&] { ++changes; }, {2ms});
    StoreScript script(store, 1);
    script.step(true);
    ASSERT_TRUE(comes_true([&] { return on_disk(folder) == script.expected; }));
    // In one step, so that the store does not write while its directory is being emptied.
    const Folder bin;
    std::filesystem::rename(std::filesystem::canonical(folder.path(name)), bin.path("gone"));
    EXPECT_TRUE(comes_true([&] { return changes == 2; })) << name << store.fault();
    script.step(false);
    EXPECT_TRUE(comes_true([&] { return on_disk(folder) == script.expected; })) << name;
  }
}

}  // namespace
}  // namespace qosbridge::test

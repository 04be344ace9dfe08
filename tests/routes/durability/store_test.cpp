#include "routes/durability/store.h"

#include <semaphore>

#include "config/model/encoding.h"
#include "tests/routes/flow/rig.h"
#include "tests/support/folder.h"

namespace qosbridge::test {
namespace {

struct Stores : testing::Test {
  Store open() {
    return {folder.path(), clock, [] {}, {}};
  }

  void fill() {
    Store store = open();
    Recorder::Step step;
    for (uint64_t position = 1; position <= 200; ++position) {
      step.kept.push_back({sample(1, 1, {}, 100), {}, {}, never, position});
      std::ranges::fill(step.kept.back().sample->payload(), std::byte{'x'});
    }
    store.record(store.create({"r", "1", writer(), {}}), step);
  }

  /// Opening must fail for this cause, and leave every byte as it was.
  void expect_refusal(const std::string& cause) {
    const std::string before = read_file(file);
    try {
      open();
      ADD_FAILURE() << "it opened";
    } catch (const StoreError& error) {
      EXPECT_CONTAINS(error.what(), cause);
    }
    EXPECT_TRUE(read_file(file) == before);
  }

  Folder folder;
  std::string file = Database::file_in(folder.path());
  FakeClock clock;
};

TEST_F(Stores, GiveBackEveryFieldWithTimesByTheWallClock) {
  ArchiveLabel label{"r'); DROP TABLE samples; --",
                     "1",
                     writer("deadline: 3s, properties: {a: b}, data_representation: [xcdr2, xcdr1]", {"", "b"}),
                     {"in\xFFo", "map"}};
  label.source.qos.user_data = std::string("\0\xFF", 2);
  const SampleRef data = sample(5, 1, {}, 3);
  std::ranges::fill(data->payload(), std::byte{7});
  data->arrival = clock.steady - 1s;
  {
    Store store = open();
    Recorder::Step step{
        {{sample(1, 1), {}, {}, never, 1}, {data, {true, true}, WallTime(42ns), clock.steady + 1min, 2}},
        {1},
        {{guid(3), 9}}};
    const int64_t id = store.create(label);
    store.record(id, step);
    EXPECT_EQ(store.load(id).history.size(), 1U) << "whether it is committed yet or not";
  }
  // The machine has restarted: ten seconds have passed, and the steady clock has begun again.
  struct Rebooted final : Clock {
    [[nodiscard]] Instant now() const override { return {TimePoint(5s), FakeClock().now().wall + 10s}; }
  } rebooted;
  Store store(folder.path(), rebooted, [] {}, {});
  const Archive archive = store.load(1);
  EXPECT_EQ(archive.label.route, label.route);
  EXPECT_EQ(EndpointSpec(archive.label.source), EndpointSpec(label.source));
  EXPECT_TRUE(archive.label.type == label.type);
  EXPECT_EQ(archive.marks.at(guid(3)), 9U);
  ASSERT_EQ(archive.history.size(), 1U);
  const Outgoing& kept = archive.history.front();
  EXPECT_TRUE(std::ranges::equal(kept.sample->payload(), data->payload()));
  EXPECT_TRUE(kept.sample->key == data->key);
  EXPECT_EQ(kept.change, (Change{true, true}));
  EXPECT_EQ(kept.timestamp, WallTime(42ns));
  EXPECT_EQ(kept.expires, TimePoint(55s));
  EXPECT_EQ(kept.sample->arrival, TimePoint(-6s));
}

TEST_F(Stores, OneWithAChangedPayloadIsRefused) {
  fill();
  std::string bytes = read_file(file);
  bytes.at(bytes.find("xxxxxxxxxx")) = 'y';
  folder.write("store.db", bytes);
  expect_refusal("wrong checksum");
}

TEST_F(Stores, ALargeOneIsCheckedByItsOwnThreadAndReadOnce) {
  fill();
  std::binary_semaphore changed(0);
  const Store::Options as_large{1s, 0, {"r"}};
  {
    Store store(
        folder.path(), clock, [&] { changed.release(); }, as_large);
    EXPECT_EQ(store.labels().at(1).route, "r");
    changed.acquire();
    ASSERT_TRUE(store.is_ready());
    const Archive first = store.load(1);
    EXPECT_EQ(first.history.size(), 200U);
    Recorder::Step step{{}, {1}, {}};
    store.record(1, step);
    EXPECT_EQ(store.load(1).history.size(), 199U) << "what the check has kept is given only once";
  }
  std::string bytes = read_file(file);
  bytes.at(bytes.find("xxxxxxxxxx", bytes.size() / 4 * 3)) = 'y';
  folder.write("store.db", bytes);
  {
    const Store store(
        folder.path(), clock, [&] { changed.release(); }, as_large);
    changed.acquire();
    EXPECT_THROW(std::ignore = store.is_ready(), StoreError);
  }
  EXPECT_TRUE(read_file(file) == bytes);
}

TEST_F(Stores, OneThatIsCutShortOrNoDatabaseIsRefused) {
  fill();
  std::filesystem::resize_file(file, std::filesystem::file_size(file) - 8192);
  expect_refusal("it is damaged");
  folder.write("store.db", std::string(5000, 'z'));
  expect_refusal("it is damaged");
}

TEST_F(Stores, OneOfANewerFormatOrAnotherProgramIsRefused) {
  fill();
  Database(folder.path(), Database::Access::write).execute("PRAGMA user_version = 2");
  expect_refusal("it has format 2, which is newer");
  std::filesystem::remove(file);
  Database(folder.path(), Database::Access::write).execute("PRAGMA application_id = 1");
  expect_refusal("not a qosbridge store");
}

TEST_F(Stores, AnEmptyFileIsANewStore) {
  folder.write("store.db", "");
  fill();
  EXPECT_EQ(open().load(1).history.size(), 200U);
}

}  // namespace
}  // namespace qosbridge::test

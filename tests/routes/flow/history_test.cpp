#include "tests/routes/flow/rig.h"

namespace qosbridge::test {
namespace {

struct Book {
  explicit Book(const HistoryLimits& limits) : history(limits, counters) {}

  void write(int id, Change change = {}, TimePoint expires = never, size_t size = 8) {
    ++last;
    history.insert(static_cast<uint64_t>(last), {sample(id, last, change, size), change, {}, expires});
  }

  [[nodiscard]] Values held(TimePoint now = {}) const {
    Values values;
    for (uint64_t at = history.first(); at != 0; at = history.next_after(at)) {
      if (history.find(at, now) != nullptr) values.push_back(static_cast<int>(at));
    }
    return values;
  }

  Counters counters;
  History history;
  int last = 0;
};

constexpr size_t plenty = size_t{1} << 30U;

TEST(History, NeverOverwritesWhatIsUnacknowledged) {
  Book book({1, plenty, plenty, 1});
  for (const int id : {1, 1, 2, 1}) book.write(id);
  EXPECT_EQ(book.held(), (Values{1, 2, 3, 4}));
  book.history.acknowledge(4);
  EXPECT_EQ(book.held(), (Values{3, 4}));
  EXPECT_EQ(book.history.unacknowledged_bytes(), 0U);
}

TEST(History, AVolatileOneKeepsNothingOnceAcknowledged) {
  Book book({0, plenty, plenty, 1});
  for (const int id : {1, 2, 3}) book.write(id);
  book.history.acknowledge(2);
  EXPECT_EQ(book.held(), Values{3});
}

TEST(History, ADisposeTakesASlotAndAnUnregisterEndsTheInstance) {
  Book book({2, plenty, plenty, 2});
  for (const int id : {1, 1, 2}) book.write(id);
  book.write(1, {true, false});
  book.write(2, {false, true});
  book.history.acknowledge(5);
  EXPECT_EQ(book.held(), (Values{2, 4}));
}

TEST(History, AnExpiredSampleIsNotServedEvenBeforeItIsFreed) {
  Book book({5, plenty, plenty, 5});
  book.write(1, {}, TimePoint(2s));
  book.write(1, {}, TimePoint(1s));
  book.write(1);
  EXPECT_EQ(book.held(TimePoint(1s)), (Values{1, 3}));
  EXPECT_EQ(book.history.expire(TimePoint(1s)), TimePoint(2s));
  EXPECT_EQ(book.history.expire(TimePoint(2s)), never);
  EXPECT_EQ(book.history.unacknowledged_bytes(), sample(0, 0)->cost());
}

TEST(History, ASlowReaderIsLeftTheLastOfEachInstanceInBoundedMemory) {
  Book book({0, plenty, 20'000, 1});
  book.write(1);
  for (int i = 0; i < 1000; ++i) {
    book.write(2, {}, never, 1000);
    ASSERT_LE(book.history.unacknowledged_bytes(), 22'000U);
  }
  EXPECT_EQ(book.held().front(), 1);
  EXPECT_EQ(book.counters.evicted[Eviction::slow_reader].get() + std::ssize(book.held()), 1001);
  for (int id = 3; id < 1000; ++id) book.write(id, {}, never, 1000);
  EXPECT_LE(book.history.unacknowledged_bytes(), 22'000U);
}

}  // namespace
}  // namespace qosbridge::test

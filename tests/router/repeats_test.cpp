#include "router/repeats.h"

#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

TEST(Repeats, FoldIntoOneLineAndACountForEachWindow) {
  Repeats repeats;
  const TimePoint start(1h);
  EXPECT_TRUE(repeats.admit(LogLevel::error, "a", "a 1", start));
  EXPECT_EQ(repeats.next_due(), never);
  EXPECT_FALSE(repeats.admit(LogLevel::error, "a", "a 2", start + 1s));
  EXPECT_FALSE(repeats.admit(LogLevel::error, "a", "a 3", start + 2s));
  EXPECT_TRUE(repeats.admit(LogLevel::error, "b", "b", start + 2s));
  EXPECT_TRUE(repeats.take_due(start + 4s).empty());
  EXPECT_EQ(repeats.take_due(repeats.next_due()).at(0).text, "a 3 (repeated 2 times)");
  EXPECT_TRUE(repeats.admit(LogLevel::error, "a", "a 4", start + 1min));
}

}  // namespace
}  // namespace qosbridge::test

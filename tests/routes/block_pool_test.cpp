#include "routes/block_pool.h"

#include <gtest/gtest.h>
#include <malloc.h>

#include <algorithm>
#include <span>
#include <thread>

#include "tests/support/random_qos.h"

namespace qosbridge::test {
namespace {

using Block = std::span<char>;

char mark_of(size_t place) { return static_cast<char>(place % 127); }

std::vector<Block> marked_blocks(Dice& dice, size_t count) {
  std::vector<Block> blocks;
  for (size_t place = 0; place < count; ++place) {
    const auto size = static_cast<size_t>(dice.below(2200));
    std::ranges::fill(blocks.emplace_back(static_cast<char*>(allocate_block(size)), size), mark_of(place));
  }
  return blocks;
}

void free_on_another_thread(const std::vector<Block>& blocks) {
  std::thread([&] {
    for (const Block block : blocks) free_block(block.data(), block.size());
  }).join();
}

TEST(BlockPool, BlocksThatAreUsedAgainNeverOverlap) {
  Dice dice(1);
  for (int round = 0; round < 3; ++round) {
    const auto blocks = marked_blocks(dice, 5000);
    for (size_t place = 0; place < blocks.size(); ++place)
      ASSERT_EQ(std::ranges::count(blocks[place], mark_of(place)), std::ssize(blocks[place]));
    free_on_another_thread(blocks);
  }
}

TEST(BlockPool, KeepsAFewMegabytesOfABurstAndNoMore) {
  Dice dice(2);
  const size_t before = mallinfo2().uordblks;
  free_on_another_thread(marked_blocks(dice, 30'000));
  EXPECT_LT(mallinfo2().uordblks, before + (size_t{5} << 20U));
}

}  // namespace
}  // namespace qosbridge::test

#include "routes/flow/sequence_map.h"

#include <gtest/gtest.h>

#include <map>

#include "tests/support/random_qos.h"

namespace qosbridge::test {
namespace {

using Map = SequenceMap<uint64_t>;
using PlainMap = std::map<uint64_t, uint64_t>;

uint64_t value_of(const Map::Slot* slot) { return slot != nullptr ? slot->value.value_or(0) : 0; }
uint64_t value_of(const PlainMap& model, PlainMap::const_iterator entry) {
  return entry != model.end() ? entry->second : 0;
}

void expect_same(const Map& map, const PlainMap& model, uint64_t sought) {
  ASSERT_EQ(map.size(), model.size());
  ASSERT_EQ(value_of(map.find(sought)), value_of(model, model.find(sought)));
  ASSERT_EQ(value_of(map.after(sought)), value_of(model, model.upper_bound(sought)));
  PlainMap forwards;
  PlainMap backwards;
  for (const auto* slot = map.first(); slot != nullptr; slot = map.after(slot))
    forwards[slot->sequence] = value_of(slot);
  for (const auto* slot = map.last(); slot != nullptr; slot = map.before(slot))
    backwards[slot->sequence] = value_of(slot);
  ASSERT_EQ(forwards, model);
  ASSERT_EQ(backwards, model);
}

TEST(SequenceMap, BehavesAsATreeWhateverIsAddedAndErased) {
  for (unsigned seed = 0; seed < 40 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Map map;
    PlainMap model;
    uint64_t last = 0;
    const auto recent = [&] { return last - std::min<uint64_t>(last, static_cast<uint64_t>(dice.below(12))); };
    const int adding = 20 + dice.below(40);
    for (int step = 0; step < 400 && !HasFailure(); ++step) {
      if (dice.chance(adding)) {
        last += dice.one_of<uint64_t>({1, 1, 1, 2, 5});
        map.push_back(last, model[last] = last * 7);
      } else if (auto* slot = dice.chance(30) ? map.first() : map.find(recent())) {
        model.erase(slot->sequence);
        map.erase(slot);
        ASSERT_EQ(value_of(map.after(slot)), value_of(model, model.upper_bound(slot->sequence)));
      }
      if (dice.chance(20)) map.tidy();
      expect_same(map, model, recent() + 1);
    }
  }
}

TEST(SequenceMap, KeepsTheRoomOfAFloodOnlyWhileItLasts) {
  Map map;
  uint64_t last = 0;
  const auto room_after_burst = [&](int count) {
    for (int i = 0; i < count; ++i) map.push_back(++last, 1);
    while (map.size() > 0) map.erase(map.first());
    map.tidy();
    return map.capacity();
  };
  EXPECT_GE(room_after_burst(3000), 3000U);
  EXPECT_LE(room_after_burst(1), 32U);
  EXPECT_LE(room_after_burst(100'000), 32U);
}

}  // namespace
}  // namespace qosbridge::test

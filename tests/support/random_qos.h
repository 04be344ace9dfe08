// Seeded random choices for property tests.
#pragma once

#include <initializer_list>
#include <random>

#include "config/model/qos.h"

namespace qosbridge::test {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  /// From 0 to `count` - 1.
  int below(int count) { return static_cast<int>(engine_() % static_cast<unsigned>(count)); }
  bool chance(int percent) { return below(100) < percent; }

  template <class T>
  T one_of(std::initializer_list<T> values) {
    return values.begin()[below(static_cast<int>(values.size()))];
  }

 private:
  std::mt19937 engine_;
};

/// Each policy that takes part in matching leaves its default with the given chance.
inline Qos random_matched_qos(Dice& dice, int percent) {
  using namespace std::chrono_literals;
  Qos qos;
  const auto maybe = [&]<class T>(T& policy, int kinds) {
    if (dice.chance(percent)) policy = static_cast<T>(dice.below(kinds));
  };
  maybe(qos.reliability, 2);
  maybe(qos.durability, 4);
  maybe(qos.liveliness, 3);
  maybe(qos.ownership, 2);
  maybe(qos.destination_order, 2);
  maybe(qos.access_scope, 3);
  maybe(qos.coherent_access, 2);
  maybe(qos.ordered_access, 2);
  for (Duration* duration : {&qos.deadline, &qos.lease_duration, &qos.latency_budget}) {
    if (dice.chance(percent)) *duration = dice.one_of<Duration>({100s, 200s, infinite});
  }
  if (dice.chance(percent)) {
    using R = Representation;
    qos.data_representation = dice.one_of<std::vector<R>>({{R::xcdr2}, {R::xcdr1, R::xcdr2}, {R::xcdr2, R::xcdr1}});
  }
  return qos;
}

}  // namespace qosbridge::test

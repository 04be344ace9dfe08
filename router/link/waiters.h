// Senders that have found no room. Its owner guards it.
#pragma once

#include <map>

#include "routes/wake.h"

namespace qosbridge::link {

class Waiters {
 public:
  /// A sender that asks again with the same object is listed once.
  void add(const Wake& wake) { wakes_.insert_or_assign(&wake, wake); }
  /// A Wake never waits long, so the owner may hold its lock.
  void wake_all() {
    for (const auto& [sender, wake] : wakes_) wake();
    wakes_.clear();
  }

 private:
  std::map<const Wake*, Wake> wakes_;
};

}  // namespace qosbridge::link

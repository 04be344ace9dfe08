// The participants of the other routers in one domain. The control thread keeps it, and mirrors read it.
#pragma once

#include <mutex>
#include <set>
#include <vector>

#include "routes/plan/directory.h"

namespace qosbridge::cyclone {

class PeerRouters {
 public:
  void update(const Discoveries& found) {
    const std::lock_guard lock(mutex_);
    for (const auto& participant : found.participants) {
      if (!participant.router_name.empty()) participants_.insert(participant.guid);
    }
    for (const auto& guid : found.gone) participants_.erase(guid);
  }

  [[nodiscard]] std::set<Guid> participants() const {
    const std::lock_guard lock(mutex_);
    return participants_;
  }

 private:
  mutable std::mutex mutex_;
  std::set<Guid> participants_;
};

}  // namespace qosbridge::cyclone

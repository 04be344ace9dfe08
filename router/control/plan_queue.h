// The writers of one domain that need a new plan, now or later. For the control thread only.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "routes/clock.h"
#include "routes/endpoint.h"

namespace qosbridge {

class PlanQueue {
 public:
  struct Entry {
    Guid writer;
    /// A new durable flow needs a reader that has yet to fetch the writer's history: one with an id above this.
    uint64_t used_readers = 0;
  };

  void add(Entry entry) {
    if (const auto deferred = deferred_.extract(entry.writer))
      entry.used_readers = std::max(entry.used_readers, deferred.mapped());
    due_[entry.writer] = std::max(due_[entry.writer], entry.used_readers);
  }
  std::optional<Entry> take() {
    if (due_.empty()) return std::nullopt;
    const auto first = due_.extract(due_.begin());
    return Entry{first.key(), first.mapped()};
  }
  [[nodiscard]] bool has_due() const { return !due_.empty(); }
  [[nodiscard]] bool is_due(const Guid& writer) const { return due_.contains(writer); }

  /// For a flow that waits for something, such as a type. It is tried again at every event, and by `latest`.
  void defer(const Entry& entry, TimePoint latest) {
    deferred_.emplace(entry.writer, entry.used_readers);
    deferred_until_ = std::min(deferred_until_, latest);
  }
  [[nodiscard]] bool is_deferred(const Guid& writer) const { return deferred_.contains(writer); }

  /// For an entity that the domain has refused.
  void retry_at(const Guid& writer, TimePoint when) { retries_.emplace(when, writer); }

  /// Takes out the deferred writers, and those whose retry is due.
  std::vector<Entry> take_waiting(TimePoint now) {
    std::vector<Entry> entries;
    for (const auto& [writer, used_readers] : std::exchange(deferred_, {})) entries.push_back({writer, used_readers});
    deferred_until_ = never;
    for (; !retries_.empty() && retries_.begin()->first <= now; retries_.erase(retries_.begin()))
      entries.push_back({retries_.begin()->second});
    return entries;
  }
  [[nodiscard]] TimePoint next_wait_ends() const {
    return std::min(deferred_until_, retries_.empty() ? never : retries_.begin()->first);
  }

 private:
  std::map<Guid, uint64_t> due_;
  std::map<Guid, uint64_t> deferred_;
  TimePoint deferred_until_ = never;
  std::set<std::pair<TimePoint, Guid>> retries_;
};

}  // namespace qosbridge

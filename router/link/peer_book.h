// What each peer has done, by the name that metrics give it. Not thread-safe.
#pragma once

#include <map>
#include <memory>
#include <utility>

#include "routes/clock.h"
#include "routes/link_status.h"

namespace qosbridge::link {

class PeerBook {
 public:
  /// Past this many, the rest add up under `other_peers`.
  static constexpr size_t most_peers = 1000;
  static constexpr std::string_view other_peers = "_other";
  /// How long a peer that has called is listed once it is down.
  static constexpr Duration memory = std::chrono::hours(1);

  struct Entry : LinkStatus {
    TimePoint down_since{};
    uint64_t sent_before = 0;
    uint64_t received_before = 0;
  };

  std::shared_ptr<Entry> find(const std::string& peer) {
    const std::string name = entries_.size() < most_peers || entries_.contains(peer) ? peer : std::string(other_peers);
    auto& entry = entries_[name];
    if (!entry) entry = std::make_shared<Entry>(Entry{{name}});
    return entry;
  }

  void erase(const std::string& peer) { entries_.erase(peer); }

  /// Measures the rates, and forgets callers that stay away.
  void tick(TimePoint now) {
    const double seconds = std::chrono::duration<double>(now - measured_).count();
    if (seconds < 1) return;
    measured_ = now;
    std::erase_if(entries_, [&](const auto& item) {
      Entry& entry = *item.second;
      entry.send_rate =
          static_cast<double>(entry.sent_bytes - std::exchange(entry.sent_before, entry.sent_bytes)) / seconds;
      entry.receive_rate =
          static_cast<double>(entry.received_bytes - std::exchange(entry.received_before, entry.received_bytes)) /
          seconds;
      return !entry.is_called && entry.connections == 0 && entry.down_since + memory <= now;
    });
  }

  [[nodiscard]] std::vector<LinkStatus> all() const {
    std::vector<LinkStatus> links;
    for (const auto& [name, entry] : entries_) links.push_back(*entry);
    return links;
  }

 private:
  std::map<std::string, std::shared_ptr<Entry>> entries_;
  TimePoint measured_;
};

}  // namespace qosbridge::link

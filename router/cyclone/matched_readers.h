// Counts the readers that one writer matches into its series.
#pragma once

#include <mutex>
#include <set>

#include "router/cyclone/entity.h"
#include "routes/route_counters.h"

namespace qosbridge::cyclone {

class MatchedReaders {
 public:
  /// It outlives the writer. `wake` is called, on a Cyclone thread, at each change.
  MatchedReaders(Series& series, Wake wake) : series_(series), wake_(std::move(wake)) {}
  MatchedReaders(const MatchedReaders&) = delete;
  MatchedReaders& operator=(const MatchedReaders&) = delete;
  ~MatchedReaders() { clear(); }

  /// For the writer.
  ListenerPtr listener() {
    ListenerPtr made = make_listener(this);
    dds_lset_publication_matched(made.get(), [](dds_entity_t, dds_publication_matched_status_t status, void* self) {
      static_cast<MatchedReaders*>(self)->on_match(status);
    });
    return made;
  }

  /// For when the writer has been deleted.
  void clear() {
    const std::lock_guard lock(mutex_);
    for (const auto reader : std::exchange(readers_, {})) series_.remove_reader(reader);
  }

 private:
  void on_match(const dds_publication_matched_status_t& status) {
    {
      const std::lock_guard lock(mutex_);
      const auto reader = status.last_subscription_handle;
      if (status.current_count_change > 0 && readers_.insert(reader).second) series_.add_reader(reader);
      if (status.current_count_change < 0 && readers_.erase(reader) > 0) series_.remove_reader(reader);
    }
    wake_();
  }

  Series& series_;
  const Wake wake_;
  std::mutex mutex_;
  std::set<dds_instance_handle_t> readers_;
};

}  // namespace qosbridge::cyclone

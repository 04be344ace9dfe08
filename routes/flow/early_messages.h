// RTPS messages of writers that discovery has not yet reported. A writer that has matched the router sends its data
// right behind its announcement, or even ahead of it, and Cyclone would drop that data and never ask for it.
// Not thread-safe.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <string>

#include "routes/clock.h"
#include "routes/endpoint.h"

namespace qosbridge {

class EarlyMessages {
 public:
  /// Long enough for a lost announcement to be sent again.
  static constexpr Duration patience = std::chrono::seconds(5);
  static constexpr size_t most_bytes = size_t{16} << 20U;
  static constexpr size_t most_writers = 1024;

  [[nodiscard]] bool empty() const { return writers_.empty(); }
  /// Whatever else comes from such a writer must wait its turn too.
  [[nodiscard]] bool has(const Guid& writer) const { return writers_.contains(writer); }
  /// Whether it can take a message. One that it cannot is left to its fate.
  [[nodiscard]] bool has_room() const { return bytes_ < most_bytes && writers_.size() < most_writers; }

  void hold(const Guid& writer, std::string message, TimePoint now);
  /// The oldest message of a writer that is known now. Empty if there is none. It forgets writers that stay unknown.
  std::string release(const std::function<bool(const Guid&)>& is_known, TimePoint now);
  /// When to ask again.
  [[nodiscard]] TimePoint next_look() const { return next_look_; }

 private:
  struct Writer {
    TimePoint since;
    std::deque<std::string> messages{};
  };

  std::map<Guid, Writer> writers_;
  size_t bytes_ = 0;
  TimePoint next_look_ = never;
};

}  // namespace qosbridge

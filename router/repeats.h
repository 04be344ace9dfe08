// Folds a message that keeps coming into one line and a count. Not thread-safe.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "config/model/config.h"
#include "routes/clock.h"

namespace qosbridge {

class Repeats {
 public:
  static constexpr Duration window = std::chrono::seconds(5);

  struct Summary {
    LogLevel level;
    std::string text;
  };

  /// Whether to print it now. Messages with one `likeness` count as repeats of each other.
  bool admit(LogLevel level, const std::string& likeness, std::string_view message, TimePoint now);

  /// The counts of the windows that have ended by `now`.
  std::vector<Summary> take_due(TimePoint now);

  /// When there will be a count to take.
  [[nodiscard]] TimePoint next_due() const;

 private:
  struct Entry {
    LogLevel level;
    TimePoint ends;
    uint64_t repeats = 0;
    std::string last{};
  };

  std::map<std::string, Entry> entries_;
};

}  // namespace qosbridge

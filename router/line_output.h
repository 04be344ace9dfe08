// Lines for a descriptor whose reader may stop reading. No call waits for it. Not thread-safe.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace qosbridge {

class LineOutput {
 public:
  static constexpr size_t most_backlog = size_t{256} << 10U;

  /// It does not make `descriptor` non-blocking, since other processes may share that.
  explicit LineOutput(int descriptor);
  LineOutput(const LineOutput&) = delete;
  LineOutput& operator=(const LineOutput&) = delete;
  ~LineOutput();

  /// Writes the line, or keeps it for `flush`, or drops it whole.
  void write(std::string_view line);
  /// Writes as much of the backlog as fits, and says whether that was all.
  bool flush();

  [[nodiscard]] bool has_backlog() const { return !backlog_.empty(); }
  [[nodiscard]] int64_t dropped() const { return dropped_; }

 private:
  /// 0 if there is no room, and negative if there will never be any.
  [[nodiscard]] int64_t write_some(std::string_view bytes) const;

  int descriptor_;
  /// A terminal may block though `poll` shows room, so it is opened once more.
  int terminal_ = -1;
  std::string backlog_;
  int64_t dropped_ = 0;
};

}  // namespace qosbridge

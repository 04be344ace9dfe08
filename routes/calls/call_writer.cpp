#include "routes/calls/call_writer.h"

#include <algorithm>

namespace qosbridge {
namespace {

/// A busy relay yields after this much.
constexpr size_t turn_bytes = size_t{64} << 10U;

}  // namespace

bool CallWriter::has_room(TimePoint now) {
  if (!turn_.allowance) {
    turn_.allowance = std::min(port_.room(), turn_bytes);
    if (*turn_.allowance > 0 && parts_.bandwidth != nullptr) {
      const Bandwidth::Grant grant = parts_.bandwidth->ask(share_, priority_, now);
      turn_.allowance = std::min(*turn_.allowance, grant.bytes);
      turn_.ask_at = grant.ask_at;
      is_in_line_ = turn_.has_asked_for_bandwidth = true;
    }
  }
  turn_.wants_more = turn_.written >= *turn_.allowance;
  return !turn_.wants_more;
}

bool CallWriter::write(SampleRef sample, const Instant& now) {
  const size_t size = sample->size();
  const Duration latency = now.steady - sample->arrival;
  const WallTime timestamp = restamps_ || sample->source_time <= WallTime() ? now.wall : sample->source_time;
  if (!port_.write(std::move(sample), timestamp)) return false;
  turn_.written += size + Bandwidth::header_bytes;
  last_write_ = now.steady;
  parts_.latency.add(latency);
  parts_.counters.bytes_forwarded.add(static_cast<int64_t>(size));
  parts_.counters.last_sample_time.set(now.wall.time_since_epoch().count());
  return true;
}

TimePoint CallWriter::end_turn(TimePoint now) {
  const Turn turn = std::exchange(turn_, {});
  if (turn.written > 0) port_.flush();
  if (std::exchange(is_in_line_, turn.has_asked_for_bandwidth && turn.wants_more))
    parts_.bandwidth->spend(share_, turn.written, is_in_line_, now);
  if (!turn.wants_more) return never;
  return turn.written > 0 ? at_once : turn.ask_at;
}

}  // namespace qosbridge

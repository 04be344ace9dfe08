#include "routes/flow/liveliness.h"

#include <algorithm>

namespace qosbridge {

LivelinessRelay::LivelinessRelay(const FlowPlan& plan, const Source& source, WriterPresence* mirror, Counters& counters,
                                 TimePoint now)
    : source_(source),
      mirror_(mirror),
      counters_(counters),
      automatic_(plan.mirror.qos.liveliness == Liveliness::automatic),
      lease_(plan.is_kept() ? infinite : plan.mirror.qos.lease_duration),
      watched_lease_(plan.leg->route->watch.lease_duration.value_or(infinite)),
      last_sign_(now),
      last_asserted_(now) {
  show(&counters_.writers_alive);
}

TimePoint LivelinessRelay::tick(const Inbox::State& input, TimePoint now) {
  source_alive_ = input.source_alive;
  return std::min(gauge_ != nullptr ? watch_source(input, now) : never, keep_mirror(now));
}

TimePoint LivelinessRelay::watch_source(const Inbox::State& input, TimePoint now) {
  last_sign_ = std::max(last_sign_, input.last_arrival);
  bool asserts_manually = false;
  if (after(last_sign_, watched_lease_) <= now) {
    const Duration since = source_.since_assertion();
    asserts_manually = since != infinite;
    if (asserts_manually) last_sign_ = std::max(last_sign_, now - since);
  }
  const bool silent = after(last_sign_, watched_lease_) <= now;
  const bool alive = source_alive_ && !silent;
  const bool was_alive = gauge_ == &counters_.writers_alive;

  // A loss that is over again counts too. One that the watch has counted already does not count twice.
  auto losses = static_cast<int64_t>(input.liveliness_losses - std::exchange(losses_seen_, input.liveliness_losses));
  if (was_alive && !alive) losses = std::max<int64_t>(losses, 1);
  if (!was_alive && losses > 0) --losses;
  if (losses > 0) counters_.liveliness_lost[Side::input].add(losses);
  show(alive ? &counters_.writers_alive : &counters_.writers_not_alive);

  if (!silent) return after(last_sign_, watched_lease_);
  // Data wakes the flow, but an assertion does not.
  return asserts_manually && source_alive_ ? after(now, watched_lease_) : never;
}

TimePoint LivelinessRelay::keep_mirror(TimePoint now) {
  if (automatic_ || lease_ == infinite) return never;
  if (mirror_alive_ && after(last_asserted_, lease_) <= now) {
    mirror_alive_ = false;
    counters_.liveliness_lost[Side::output].add();
  }
  if (!source_alive_) return mirror_alive_ ? after(last_asserted_, lease_) : never;
  const Duration interval = lease_ / 3;
  if (after(last_asserted_, interval) <= now) {
    if (mirror_ != nullptr) mirror_->assert_liveliness();
    wrote(now);
  }
  return after(last_asserted_, interval);
}

void LivelinessRelay::wrote(TimePoint now) {
  mirror_alive_ = true;
  last_asserted_ = now;
}

bool LivelinessRelay::wants_withdrawal() const {
  return automatic_ && lease_ != infinite && mirror_alive_ && !source_alive_;
}

void LivelinessRelay::withdraw() {
  if (mirror_ != nullptr) mirror_->withdraw();
  mirror_alive_ = false;
  counters_.liveliness_lost[Side::output].add();
}

void LivelinessRelay::retire() { show(nullptr); }

void LivelinessRelay::show(Count* gauge) {
  if (gauge == gauge_) return;
  if (gauge_ != nullptr) gauge_->add(-1);
  gauge_ = gauge;
  if (gauge_ != nullptr) gauge_->add(+1);
}

}  // namespace qosbridge

// Carries a source writer's liveliness over to its mirror, and counts losses on both sides.
#pragma once

#include "routes/counters.h"
#include "routes/flow/inbox.h"
#include "routes/flow/output.h"
#include "routes/flow/source.h"
#include "routes/plan/plan.h"

namespace qosbridge {

class LivelinessRelay {
 public:
  /// `mirror` is null for a shared writer, which stays alive whatever becomes of one source.
  LivelinessRelay(const FlowPlan& plan, const Source& source, WriterPresence* mirror, Counters& counters,
                  TimePoint now);

  /// Acts on the source's latest state, and tells when to call again.
  TimePoint tick(const Inbox::State& input, TimePoint now);

  /// A write asserts liveliness too.
  void wrote(TimePoint now);

  /// Whether the source's loss is waiting to be shown by withdrawing the mirror.
  [[nodiscard]] bool wants_withdrawal() const;
  void withdraw();
  [[nodiscard]] bool is_withdrawn() const { return automatic_ && !mirror_alive_; }

  /// The source is no longer one of the route's writers.
  void retire();

 private:
  TimePoint watch_source(const Inbox::State& input, TimePoint now);
  TimePoint keep_mirror(TimePoint now);
  void show(Count* gauge);

  const Source& source_;
  WriterPresence* const mirror_;
  Counters& counters_;
  const bool automatic_;
  const Duration lease_;
  const Duration watched_lease_;

  Count* gauge_ = nullptr;
  bool source_alive_ = true;
  uint64_t losses_seen_ = 0;
  TimePoint last_sign_;
  bool mirror_alive_ = true;
  TimePoint last_asserted_;
};

}  // namespace qosbridge

// The built-in writers that tell other participants of one participant's endpoints.
#pragma once

#include <vector>

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {

/// How far a participant's announcements had got when one of its writers last changed.
class Announcements {
 public:
  /// The thread must be awake.
  void note(const ddsi_writer& writer);
  /// Whether those participants have acknowledged them, for writers or for readers. If not, they are asked.
  [[nodiscard]] bool have_reached(const ddsi_writer& writer, const std::vector<ddsi_guid_prefix_t>& participants,
                                  Role role) const;

 private:
  std::array<seqno_t, 2> sequences_{};
};

/// Their caches are Cyclone's own, and would keep the key of every endpoint that there has ever been.
void stop_announcers_leaking(const ddsi_domaingv* domain, const Guid& participant);

}  // namespace qosbridge::cyclone

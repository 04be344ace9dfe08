// Which of several relays offers a server in one place, so that each request runs once. Each router decides alone.
//
// A relay announces the real servers behind it. A server that is at a place already, by itself or through an open
// relay, is not offered there again. Where two relays have opened at once, the older router's stays.
#pragma once

#include "routes/calls/call_notice.h"
#include "routes/calls/service_plan.h"

namespace qosbridge {

struct Standing {
  enum class Kind {
    serves,
    stands_by,
    /// Its requests would come back to where they have been.
    echoes
  };

  Kind kind = Kind::echoes;
  /// The rest is set if it serves.
  std::vector<CallParties::Target> targets{};
  /// See CallNotice.
  std::vector<Provenance> servers{};
  std::set<Guid> uses{};
};

/// `own_writer` is the relay's writer of replies, if it runs.
Standing elect(const ServicePlan& plan, const std::vector<Server>& servers, const std::optional<Guid>& own_writer,
               PlanContext& context);

/// Another relay that offers some of the same servers in the same place, or a mirror of their replies.
struct RivalRelay {
  Guid writer;
  std::string router;
  /// Nothing for a router of release 0.1.0.
  std::optional<CallNotice> notice;
  /// Else it has gone within the last seconds.
  bool is_present = true;

  [[nodiscard]] bool is_in(RelayState state) const { return (notice ? notice->state : RelayState::open) == state; }
};

std::vector<RivalRelay> rivals_of(const ServicePlan& plan, const std::vector<Provenance>& servers,
                                  const std::optional<Guid>& own_writer, PlanContext& context);

/// Whether an older router may be about to open a relay in the same place.
bool is_contested(const ServicePlan& plan, const std::vector<RivalRelay>& rivals, PlanContext& context);

}  // namespace qosbridge

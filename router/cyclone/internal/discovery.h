// Reads Cyclone's built-in topics.
#pragma once

#include <set>

#include "router/cyclone/entity.h"
#include "routes/plan/directory.h"
#include "routes/wake.h"

struct ddsi_domaingv;

namespace qosbridge::cyclone {

/// A router's participants are named this, and then its router name.
inline constexpr std::string_view router_name_prefix = "qosbridge ";

class Discovery {
 public:
  /// `wake` is called on a Cyclone thread when there is something to take.
  Discovery(const ddsi_domaingv& domain, const Entity& participant, Wake wake);

  /// Leaves this participant and its endpoints out of all that is taken.
  void ignore(const Guid& participant) { own_.insert(participant); }

  /// What concerns the ignored participants' endpoints goes to `own`.
  Discoveries take(Discoveries& own);

 private:
  void take_endpoints(const Entity& reader, Role role, Discoveries& others, Discoveries& own) const;

  const ddsi_domaingv& domain_;
  Wake wake_;
  std::set<Guid> own_;
  Entity participants_;
  Entity writers_;
  Entity readers_;
};

}  // namespace qosbridge::cyclone

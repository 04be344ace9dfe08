// The plan: a pure function from the configuration and a discovered writer to the flows that should exist.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "config/model/key_layout.h"
#include "config/model/leg.h"
#include "routes/endpoint.h"
#include "routes/plan/matching.h"

namespace qosbridge {

class PayloadRules;

/// One source writer to one output.
struct FlowPlan {
  std::shared_ptr<const Leg> leg;
  Endpoint source;
  /// The reader that feeds the flow. Flows with equal inputs share one.
  EndpointSpec input;
  /// What the output offers. `autodispose` is what readers should do once the source has gone.
  EndpointSpec mirror;
  /// Null where the type's key is not known.
  std::shared_ptr<const KeyLayout> keys{};
  /// The source's, or null where it is not known. The mirror announces it if it has a `type_id`.
  std::shared_ptr<const AnnouncedType> type{};
  /// Null unless its leg must look inside payloads.
  std::shared_ptr<const PayloadRules> rules{};
  /// It must not start yet, and what its source sends is kept until it does.
  bool is_early = false;
  /// An `on_demand` flow with no reader. It has its mirror, which is what makes the next router ask, and no input.
  bool is_dormant = false;

  struct Rival {
    Guid mirror;
    std::string router;
    /// How far its readers are behind, as it has announced. Nothing unless the flow `is_at_least_once`.
    std::optional<Duration> lag{};
  };
  /// Set while it stands by.
  std::optional<Rival> rival{};
  /// An older router may be about to claim the same place.
  bool is_contested = false;

  /// Null if the mirror announces none.
  [[nodiscard]] const AnnouncedType* announced_type() const { return mirror.type_id.empty() ? nullptr : type.get(); }

  /// Whether the route asks for data that outlives its writer. The flow then writes through a DurableWriter.
  [[nodiscard]] bool is_kept() const { return leg->to.qos.values.durability >= Durability::transient; }
  /// Whether readers of the mirror may hear the source too.
  [[nodiscard]] bool is_in_place() const;
  /// Whether the router picks the owner of each instance, because the output's readers will not.
  [[nodiscard]] bool arbitrates() const;
  /// Whether a full queue slows the source down, as opposed to dropping.
  [[nodiscard]] bool holds_back() const;
  /// How long a sample may wait before newer ones of its instance replace it. Infinite for a flow that is never
  /// thinned.
  [[nodiscard]] Duration max_age() const;
  /// Whether a standby sends again what this flow may not have delivered.
  [[nodiscard]] bool is_at_least_once() const {
    return leg->route->failover == Failover::at_least_once && mirror.qos.reliability == Reliability::reliable;
  }
};

/// A writer that a leg selects by its topic but cannot read.
struct Refusal {
  std::shared_ptr<const Leg> leg;
  Mismatches mismatches;
};

/// A flow that cannot exist, for a reason that is no mismatch.
struct Obstacle {
  FlowPlan flow;
  std::string reason;
};

struct WriterPlan {
  std::vector<FlowPlan> flows;
  std::vector<Refusal> refusals;
  std::vector<Obstacle> obstacles;
  /// Flows that would bring data back to where it has been.
  std::vector<FlowPlan> echoes;
};

/// The strongest reader that the writer serves, requesting nothing else unless the route does.
EndpointSpec input_for(const Leg& leg, const Endpoint& writer);

/// What a leg offers for the writer, under this name.
EndpointSpec mirror_for(const Leg& leg, const Endpoint& writer, const std::string& topic);

/// `legs` are those that read the writer's domain, in the order of the file.
WriterPlan plan_writer(const Legs& legs, const Endpoint& writer, std::string_view router_id);

/// Whether the running flow can become `next` with its reader and its mirror left in place.
bool can_become(const FlowPlan& running, const FlowPlan& next);

}  // namespace qosbridge

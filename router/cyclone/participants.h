// The router's participants in one domain, with their publishers and subscribers. For the control thread only.
#pragma once

#include <functional>
#include <list>
#include <map>

#include "router/cyclone/entity.h"
#include "routes/plan/plan.h"

namespace qosbridge::cyclone {

/// Where an endpoint and its topic are made. It keeps both entities.
struct ParentEntities {
  std::shared_ptr<const Entity> participant;
  /// A publisher or a subscriber, which endpoints with the same policies for it share.
  std::shared_ptr<const Entity> group;
};

/// It outlives its endpoints. Every call may throw DdsError.
class Participants {
 public:
  /// `on_further` is told of each participant after the first.
  Participants(const DomainConfig& config, dds_domainid_t domain, std::string name,
               std::function<void(const Guid&)> on_further);

  [[nodiscard]] const Entity& first() const { return *first_; }

  ParentEntities for_input(const EndpointSpec& spec) { return parents_in(with_room(), spec, Role::reader); }
  ParentEntities for_mirror(const FlowPlan& plan);
  /// The two endpoints of a client or a server must be in one participant.
  ParentEntities for_call(const EndpointSpec& spec, Role role) { return parents_in(first_, spec, role); }

 private:
  using Shared = std::shared_ptr<const Entity>;
  using GroupKey = std::tuple<dds_entity_t, Role, Names, AccessScope, bool, bool, std::string>;

  [[nodiscard]] Shared make() const;
  Shared make_further();
  Shared with_room();
  ParentEntities parents_in(const Shared& participant, const EndpointSpec& spec, Role role);

  const DomainConfig& config_;
  const dds_domainid_t domain_;
  const std::string name_;
  const std::function<void(const Guid&)> on_further_;
  const Shared first_;
  std::list<std::weak_ptr<const Entity>> additional_;
  std::map<Guid, std::weak_ptr<const Entity>> dedicated_;
  std::map<GroupKey, std::weak_ptr<const Entity>> groups_;
};

}  // namespace qosbridge::cyclone

// The router as a node in a domain's ROS 2 graph, from the moment that it has an endpoint on a ROS 2 topic there.
#pragma once

#include <set>

#include "config/config.h"
#include "router/cyclone/blob.h"
#include "routes/directory.h"

namespace qosbridge::cyclone {

class RosNode {
 public:
  /// Both outlive it.
  RosNode(const DomainConfig& config, const Entity& participant) : config_(config), participant_(participant) {}

  /// Takes the changes to the router's own endpoints. Throws DdsError.
  void update(const Discoveries& own);

 private:
  void join();
  /// A ParticipantEntitiesInfo of rmw_dds_common.
  [[nodiscard]] SampleRef message() const;

  const DomainConfig& config_;
  const Entity& participant_;
  std::set<Guid> readers_;
  std::set<Guid> writers_;
  BlobTopic topic_;
  Entity announcer_;
};

}  // namespace qosbridge::cyclone

// Who is in one domain, as discovery has told it.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "routes/endpoint.h"
#include "routes/payload/ros_graph.h"

namespace qosbridge {

struct Discoveries {
  /// New or changed.
  std::vector<Participant> participants;
  std::vector<Endpoint> endpoints;
  /// Participants and endpoints. One may be in the lists above too.
  std::vector<Guid> gone;
  /// The latest of each participant whose ROS 2 nodes have changed.
  std::vector<ros::GraphEntry> graphs{};
};

class Directory {
 public:
  void add(const Participant& participant);
  void add(const Endpoint& endpoint);
  /// Gives the endpoints that have become part of a node by that. An endpoint never leaves its node.
  std::vector<Guid> add(const ros::GraphEntry& graph);
  void remove(const Guid& guid);
  void apply(const Discoveries& discoveries);

  /// Null if it is not known.
  [[nodiscard]] const Endpoint* find(const Guid& guid) const;
  [[nodiscard]] std::vector<const Endpoint*> on_topic(const std::string& topic, Role role) const;
  /// A writer and its mirrors.
  [[nodiscard]] std::vector<const Endpoint*> of_origin(const std::string& origin) const;
  [[nodiscard]] Names topics() const;

  /// With nothing but the GUID if the participant is not known.
  [[nodiscard]] Participant owner_of(const Endpoint& endpoint) const;
  [[nodiscard]] size_t participant_count() const { return participants_.size(); }
  [[nodiscard]] const std::map<Guid, Participant>& participants() const { return participants_; }
  /// The first that `crashes_on_new_types`, also after it has gone.
  [[nodiscard]] const std::optional<Participant>& first_fragile() const { return first_fragile_; }

  /// The participants of other routers, with their router names.
  [[nodiscard]] const std::map<Guid, std::string>& router_names() const { return router_names_; }
  [[nodiscard]] std::set<std::string> routers() const;
  /// Also after that router has gone, while what it forwarded may still be on its way.
  [[nodiscard]] bool has_seen_router_name(const std::string& router_name) const;

 private:
  std::map<Guid, Participant> participants_;
  std::map<Guid, Endpoint> endpoints_;
  std::map<std::string, std::set<Guid>> by_topic_;
  std::set<std::pair<std::string, Guid>> by_origin_;
  /// By participant, the node of each writer. It may be told before the writer is.
  std::map<Guid, std::map<Guid, std::string>> nodes_;
  std::map<Guid, std::string> router_names_;
  std::deque<std::string> former_router_names_;
  std::optional<Participant> first_fragile_;
};

}  // namespace qosbridge

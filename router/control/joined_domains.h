// The domains that the router has joined, is waiting to join, and is leaving. For the control thread only.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "router/control/joined_domain.h"

namespace qosbridge {

class JoinedDomains {
 public:
  JoinedDomains(Network& network, const Clock& clock, std::string router_id, Wake on_discovery)
      : network_(network), clock_(clock), router_id_(std::move(router_id)), on_discovery_(std::move(on_discovery)) {}

  /// Tells this router from all others, in its participants and in the provenance of its mirrors.
  [[nodiscard]] const std::string& router_id() const { return router_id_; }

  /// Joins the domains that are new or changed, where that can be done now, and marks the rest as leaving.
  /// Throws DdsError, and has then changed nothing.
  void change_to(const std::vector<DomainConfig>& wanted);

  /// Leaves the domains whose last flow has ended, and joins those that were waiting. Says whether it joined any.
  bool advance(const std::function<void(JoinedDomain&)>& before_leaving);
  [[nodiscard]] TimePoint next_attempt() const { return waiting_.empty() ? never : next_attempt_; }

  /// Null unless it is joined and staying.
  [[nodiscard]] JoinedDomain* find(const std::string& name) const;
  /// Those that are leaving too.
  [[nodiscard]] const std::vector<std::unique_ptr<JoinedDomain>>& all() const { return domains_; }
  /// A sentence for each domain that is wanted and not joined.
  [[nodiscard]] Names reasons_for_waiting() const;

 private:
  struct Waiting {
    DomainConfig config;
    std::string reason;
  };

  /// Empty if it can be joined now.
  [[nodiscard]] std::string obstacle_to(const DomainConfig& config) const;

  [[nodiscard]] std::string missing_interface(const DomainConfig& config) const;
  [[nodiscard]] std::unique_ptr<JoinedDomain> join(const DomainConfig& config) const;

  Network& network_;
  const Clock& clock_;
  const std::string router_id_;
  Wake on_discovery_;
  std::vector<std::unique_ptr<JoinedDomain>> domains_;
  std::vector<Waiting> waiting_;
  TimePoint next_attempt_ = at_once;
};

}  // namespace qosbridge

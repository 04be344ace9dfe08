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

  /// For when the host's interfaces or addresses have changed. `advance` acts on it once they have had a moment to
  /// settle.
  void on_network_change() { check_at_ = std::min(check_at_, clock_.now().steady + std::chrono::milliseconds(200)); }
  /// Marks the domains that must be joined anew as leaving, leaves those whose last flow has ended, and joins those
  /// that were waiting. Says whether that has changed what `find` gives.
  bool advance(const std::function<void(JoinedDomain&)>& before_leaving);
  [[nodiscard]] TimePoint next_attempt() const { return std::min(check_at_, waiting_.empty() ? never : next_attempt_); }

  /// Until when data for a domain that is being joined anew is worth keeping. `at_once` for any other.
  [[nodiscard]] TimePoint expected_back_by(const std::string& name) const;
  /// Null unless it is joined and staying.
  [[nodiscard]] JoinedDomain* find(const std::string& name) const;
  /// Those that are leaving too.
  [[nodiscard]] const std::vector<std::unique_ptr<JoinedDomain>>& all() const { return domains_; }
  /// A sentence for each domain that is wanted and not joined, or that has lost its interface.
  [[nodiscard]] Names reasons_for_waiting() const;

 private:
  struct Waiting {
    DomainConfig config;
    std::string reason;
    TimePoint expected_by = at_once;
    /// Why it is joined anew, where that is not for a reload.
    std::string cause{};
  };
  struct Outage {
    std::string reason;
    TimePoint since;
  };

  /// Says whether it has marked any as leaving.
  bool check_interfaces();

  /// Empty if it can be joined now.
  [[nodiscard]] std::string obstacle_to(const DomainConfig& config, const std::string& cause = "") const;

  [[nodiscard]] std::string missing_interface(const DomainConfig& config) const;
  [[nodiscard]] std::unique_ptr<JoinedDomain> join(const DomainConfig& config) const;

  Network& network_;
  const Clock& clock_;
  const std::string router_id_;
  Wake on_discovery_;
  std::vector<std::unique_ptr<JoinedDomain>> domains_;
  std::vector<Waiting> waiting_;
  TimePoint next_attempt_ = at_once;
  TimePoint check_at_ = never;
  /// Of domains that stay joined, by name.
  std::map<std::string, Outage> outages_;
};

}  // namespace qosbridge

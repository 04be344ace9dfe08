// A domain that the router has joined, and what it knows of it. For the control thread only.
#pragma once

#include <deque>

#include "router/control/domain.h"
#include "router/control/input_pool.h"
#include "router/control/mirror_index.h"
#include "router/control/peer_monitor.h"
#include "router/control/use_count.h"
#include "routes/plan/plan_context.h"

namespace qosbridge {

/// The time that discovery gets before a router acts on what it has not seen: a writer's readers just after joining,
/// or another router's mirror.
inline constexpr Duration discovery_time = std::chrono::milliseconds(250);

/// An endpoint that has gone from a TCP or TLS domain may only have been cut off, and is remembered this long.
inline constexpr Duration link_grace = std::chrono::seconds(60);

class JoinedDomain {
 public:
  JoinedDomain(DomainConfig config, std::unique_ptr<Domain> dds, TimePoint now)
      : view_{std::move(config)}, dds_(std::move(dds)), settles_at_(now + discovery_time) {}

  [[nodiscard]] const DomainConfig& config() const { return view_.config; }
  [[nodiscard]] const std::string& name() const { return view_.config.name; }
  [[nodiscard]] const DomainView& view() const { return view_; }
  [[nodiscard]] const Directory& directory() const { return view_.directory; }
  [[nodiscard]] Domain& dds() const { return *dds_; }
  InputPool& inputs() { return inputs_; }
  MirrorIndex& mirrors() { return mirrors_; }

  /// For settings that `can_become` allows.
  void set_config(DomainConfig config) { view_.config = std::move(config); }
  /// Until then, a writer in another domain may be found sooner than its readers, or its rivals, in this one.
  [[nodiscard]] TimePoint settles_at() const { return settles_at_; }
  /// It goes once nothing uses it.
  void leave() { is_leaving_ = true; }
  [[nodiscard]] bool is_leaving() const { return is_leaving_; }
  [[nodiscard]] bool is_used() const { return uses_.is_used(); }
  [[nodiscard]] bool has_standbys() const { return standbys_.is_used(); }

  // What discovery tells.
  void add(const Participant& participant) { view_.directory.add(participant); }
  void add(const Endpoint& endpoint);
  void remove(const Guid& guid, TimePoint now);
  /// Gives the endpoints that have become part of a node by that.
  std::vector<Guid> add(const ros::GraphEntry& nodes) { return view_.directory.add(nodes); }

  // The router's own mirrors, as the election sees them.
  void add_claim(const Endpoint& claim) { view_.own.add(claim); }
  void remove_claim(const Guid& claim) { view_.own.remove(claim); }
  /// Lets a standby learn, for some seconds, where this mirror left off.
  void remember_departed(const Endpoint& mirror, TimePoint now);
  [[nodiscard]] Handover handover_from(const FlowPlan::Rival& rival) const {
    return peers_.handover_from(rival, view_);
  }

  /// Nothing while it is being looked up. Nobody is asked before the domain has settled, when it is known who listens.
  std::optional<TypeAnswer> type_of(const Endpoint& endpoint, TimePoint now);
  /// Lets each reader that can take the flow's type match its mirror. False while a reader's type is being looked up.
  bool match_readers(const FlowPlan& flow, TimePoint now);

  /// Forgets departed mirrors and unused readers, and listens for other routers. Tells when to call again.
  TimePoint tick(TimePoint now);

 private:
  friend class DomainUse;
  friend class StandbyMark;

  DomainView view_;
  const std::unique_ptr<Domain> dds_;
  InputPool inputs_{*dds_};
  MirrorIndex mirrors_;
  PeerMonitor peers_;
  /// When each of DomainView::departed is forgotten.
  std::deque<std::pair<TimePoint, Guid>> departures_;
  UseCount uses_;
  UseCount standbys_;
  const TimePoint settles_at_;
  bool is_leaving_ = false;
};

/// A pointer to a domain, which is not left while this lives.
class DomainUse {
 public:
  explicit DomainUse(JoinedDomain& domain) : domain_(&domain), token_(domain.uses_.take()) {}
  JoinedDomain* operator->() const { return domain_; }
  JoinedDomain& operator*() const { return *domain_; }

 private:
  JoinedDomain* domain_;
  UseCount::Token token_;
};

/// While it lives, the domain stays, its other routers are watched, and the series shows one more standby.
class StandbyMark {
 public:
  StandbyMark(JoinedDomain& domain, std::shared_ptr<Series> series)
      : domain_(domain), token_(domain.standbys_.take()), series_(std::move(series)) {
    series_->counters.standby.add();
  }
  StandbyMark(StandbyMark&&) = default;
  StandbyMark& operator=(StandbyMark&&) = delete;
  ~StandbyMark() {
    if (series_) series_->counters.standby.add(-1);
  }

  [[nodiscard]] JoinedDomain& domain() const { return *domain_; }

 private:
  DomainUse domain_;
  UseCount::Token token_;
  std::shared_ptr<Series> series_;
};

}  // namespace qosbridge

// What a plan may know of the domains besides its writer. It notes what was looked at, so that the plan can be made
// again when that changes, and at no other time.
#pragma once

#include <functional>

#include "config/model/config.h"
#include "routes/plan/directory.h"
#include "routes/plan/provenance.h"

namespace qosbridge {

/// All that a router knows of one domain.
struct DomainView {
  DomainConfig config;
  /// Other participants and their endpoints.
  Directory directory{};
  /// Mirrors that have gone within the last seconds, as they were last. The router's own are among them.
  Directory departed{};
  /// The router's own mirrors. Each has its source's GUID for a participant.
  Directory own{};
};

/// A domain, and something in its view.
using Subject = std::pair<std::string, std::string>;

class PlanContext {
 public:
  using Find = std::function<const DomainView&(const std::string& domain)>;

  explicit PlanContext(Find find) : find_(std::move(find)) {}

  [[nodiscard]] const DomainConfig& config(const std::string& domain) const { return find_(domain).config; }

  /// Notes nothing. It is for what changes only together with something that is noted.
  [[nodiscard]] const DomainView& view(const std::string& domain) const { return find_(domain); }

  std::vector<const Endpoint*> on_topic(const std::string& domain, const std::string& topic, Role role) {
    consulted.insert(subject_of(domain, topic, role));
    return find_(domain).directory.on_topic(topic, role);
  }

  /// For the writers of that origin, and for which routers are there. When those change, every plan is made again.
  const DomainView& about_origin(const std::string& domain, const std::string& origin) {
    consulted.emplace(domain, origin);
    return find_(domain);
  }

  /// Those that change when this endpoint comes, changes or goes.
  static std::vector<Subject> subjects_of(const std::string& domain, const Endpoint& endpoint) {
    return {subject_of(domain, endpoint.topic, endpoint.role), {domain, origin_of(endpoint)}};
  }

  std::set<Subject> consulted;

 private:
  static Subject subject_of(const std::string& domain, const std::string& topic, Role role) {
    return {domain, (role == Role::writer ? "writers " : "readers ") + topic};
  }

  Find find_;
};

/// Whose plans have looked at what.
template <class Planner>
class Dependents {
 public:
  void set(const Planner& planner, std::set<Subject> subjects) {
    for (const auto& subject : subjects_[planner]) {
      const auto entry = planners_.find(subject);
      entry->second.erase(planner);
      if (entry->second.empty()) planners_.erase(entry);
    }
    for (const auto& subject : subjects) planners_[subject].insert(planner);
    subjects.empty() ? void(subjects_.erase(planner)) : void(subjects_[planner] = std::move(subjects));
  }

  [[nodiscard]] std::set<Planner> of(const Subject& subject) const {
    const auto found = planners_.find(subject);
    return found == planners_.end() ? std::set<Planner>() : found->second;
  }

 private:
  std::map<Subject, std::set<Planner>> planners_;
  std::map<Planner, std::set<Subject>> subjects_;
};

}  // namespace qosbridge

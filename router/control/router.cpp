#include "router/control/router.h"

#include <fmt/format.h>

#include <algorithm>

#include "router/log.h"
#include "router/version.h"
#include "routes/diagnosis/diagnosis.h"

namespace qosbridge {
namespace {

/// Discovery gets this long before a route with no topic is logged.
constexpr Duration idle_route_grace = std::chrono::seconds(3);

constexpr Duration expiry_interval = std::chrono::days(1);

void log_problem(const Problem& problem) {
  const bool is_error = problem.kind == Problem::Kind::failure || problem.kind == Problem::Kind::store;
  log::write(
      is_error ? LogLevel::error : LogLevel::warning,
      problem.cure.empty() ? problem.message : fmt::format("{}; cure: {}", problem.message, printable(problem.cure)));
}

std::vector<DomainConfig> domains_in_use(const Config& config, const Legs& legs) {
  std::set<std::string> names;
  for (const auto& leg : legs) names.insert({leg->from.domain, leg->to.domain});
  std::vector<DomainConfig> domains = config.domains;
  std::erase_if(domains, [&](const DomainConfig& domain) { return !names.contains(domain.name); });
  return domains;
}

}  // namespace

Router::Router(const Parts& parts, std::string id, const Wake& wake)
    : parts_(parts),
      problems_(log_problem),
      domains_(parts.network, parts.clock, std::move(id), wake),
      controller_(domains_, route_counters_, problems_, stall_detector_, parts.forwarders, parts.clock, wake) {}

void Router::configure(Config config) {
  const std::lock_guard lock(mutex_);
  Legs legs = legs_of(config);
  controller_.durable_writers().open_store(legs, config.store_directory());
  domains_.change_to(domains_in_use(config, legs));
  config_ = std::move(config);
  legs_ = std::move(legs);
  route_counters_.keep_only(legs_);
  controller_.configure(config_);
  controller_.use(legs_);
  stall_detector_.idle();
  // Loading the file has just warned of them.
  report_expiries_at_ = now() + expiry_interval;
  report_idle_routes_at_ = now() + idle_route_grace;
}

TimePoint Router::step() {
  const std::lock_guard lock(mutex_);
  stall_detector_.working(now());
  TimePoint next = controller_.step();
  if (!stopping_ && domains_.advance([this](JoinedDomain& domain) { controller_.forget(domain); })) {
    controller_.use(legs_);
    report_idle_routes_at_ = now() + idle_route_grace;
    next = at_once;
  }
  if (report_idle_routes_at_ <= now()) {
    report_idle_routes_at_ = never;
    for (const auto& problem : idle_routes()) log_problem(problem);
  }
  if (report_expiries_at_ <= now()) {
    report_expiries_at_ = now() + expiry_interval;
    for (const auto& problem : expiring_certificates()) log_problem(problem);
  }
  stall_detector_.idle();
  return std::min({next, report_expiries_at_, report_idle_routes_at_, stopping_ ? never : domains_.next_attempt()});
}

void Router::stop(TimePoint deadline) {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  controller_.stop(deadline);
}

Names Router::reasons_for_waiting() const {
  Names reasons = domains_.reasons_for_waiting();
  if (controller_.durable_writers().awaits_store())
    reasons.emplace_back("persistent outputs wait until the store has been checked");
  return reasons;
}

bool Router::is_stuck() const { return stall_detector_.is_stuck(now()) || parts_.forwarders.is_stuck(now()); }

std::vector<Problem> Router::expiring_certificates() const {
  std::vector<Problem> problems;
  for (const auto& domain : domains_in_use(config_, legs_)) {
    for (auto& warning : expiry_warnings(domain, parts_.clock.now().wall))
      problems.push_back(Problem::plain(Problem::Kind::certificate, std::move(warning)));
  }
  return problems;
}

std::vector<Problem> Router::idle_routes() const {
  // Near misses take time with the number of topics, so only so many routes get them.
  constexpr size_t most_explained = 50;
  std::map<std::string, const Directory*> directories;
  for (const auto& joined : domains_.all()) directories[joined->name()] = &joined->directory();
  std::vector<Problem> problems;
  for (const auto& route : config_.routes) {
    if (problems.size() == most_explained) directories.clear();
    const auto is_joined = [&](const auto& end) { return domains_.find(end.domain) != nullptr; };
    const bool runs =
        route.enabled && is_joined(route.from) && std::any_of(route.to.begin(), route.to.end(), is_joined);
    if (runs && !route_counters_.has_topics(route.name))
      problems.push_back(idle_route(route, directories, *config_.find_domain(route.from.domain)));
  }
  return problems;
}

Snapshot Router::snapshot(Detail detail) const {
  const std::lock_guard lock(mutex_);
  Snapshot snapshot;
  snapshot.version = version;
  snapshot.cyclone_version = parts_.network.version();
  snapshot.metrics_detail = config_.metrics.detail;
  snapshot.uptime = now() - started_;
  controller_.describe(snapshot, detail);
  std::map<std::string, std::vector<const FlowPlan*>> flows;
  for (const auto& domain : domains_in_use(config_, legs_)) {
    JoinedDomain* joined = domains_.find(domain.name);
    snapshot.domains.push_back({domain.name, domain.id, joined != nullptr ? joined->directory().participant_count() : 0,
                                joined != nullptr ? joined->dds().transport_status() : TransportStatus(),
                                domain.expiries()});
    if (joined == nullptr || detail == Detail::counters) continue;
    for (const auto& [topic, mirrors] : joined->mirrors().all()) {
      for (const FlowPlan* plan : mirrors) flows[plan->leg->route->name].push_back(plan);
    }
  }
  for (const auto& route : config_.routes)
    snapshot.routes.push_back(snapshot_of(route, route_counters_, flows[route.name]));
  if (detail == Detail::everything) {
    for (auto& reason : reasons_for_waiting())
      snapshot.problems.push_back(Problem::plain(Problem::Kind::waiting, std::move(reason)));
    for (const auto& domain : snapshot.domains)
      std::ranges::move(transport_problems(domain.name, domain.transport), std::back_inserter(snapshot.problems));
    std::ranges::move(expiring_certificates(), std::back_inserter(snapshot.problems));
    std::ranges::move(problems_.all(), std::back_inserter(snapshot.problems));
    std::ranges::move(idle_routes(), std::back_inserter(snapshot.problems));
  }
  return snapshot;
}

}  // namespace qosbridge

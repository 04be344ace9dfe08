#include "router/router.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "router/log.h"
#include "router/version.h"
#include "routes/diagnosis.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// Just after joining, a writer in one domain may be found sooner than its readers in another.
constexpr Duration discovery_head_start = 250ms;

/// How long a departed writer's entry stays, for what Cyclone still delivers of it.
constexpr Duration departure_grace = 5s;

/// How long a flow that the plan no longer has may drain.
constexpr Duration replacement_drain = 2s;

/// Discovery gets this long before a route with no topic is logged.
constexpr Duration idle_route_grace = 3s;

std::string random_id() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

void log_problem(const Problem& problem) {
  log::write(
      problem.kind == Problem::Kind::failure ? LogLevel::error : LogLevel::warning,
      problem.cure.empty() ? problem.message : fmt::format("{}; cure: {}", problem.message, printable(problem.cure)));
}

std::string describe(const FlowPlan& plan) {
  return fmt::format("route {}: writer {} of {} in domain {} to {} in domain {}", in_quotes(plan.leg->route->name),
                     format_guid(plan.source.guid), in_quotes(plan.source.topic), printable(plan.leg->from.domain),
                     in_quotes(plan.mirror.topic), printable(plan.leg->to.domain));
}

auto lane_key(const FlowPlan& plan) {
  return std::make_tuple(plan.leg.get(), plan.source.topic, plan.source.type, plan.mirror.partitions);
}

}  // namespace

Router::Router(Config config, Wake wake)
    : config_(std::move(config)),
      wake_(std::move(wake)),
      id_(random_id()),
      started_(clock_.now().steady),
      problems_(log_problem) {
  const unsigned threads = std::clamp(std::thread::hardware_concurrency() / 2, 2U, 4U);
  for (unsigned i = 0; i < threads; ++i) forwarders_.push_back(std::make_unique<Forwarder>());
}

Router::~Router() {
  for (const auto& forwarder : forwarders_) forwarder->halt();
  // A flow has one end in each of two domains, so all flows go before any domain does.
  for (const auto& [name, site] : sites_) {
    for (auto& [guid, source] : site->writers) {
      source.intake->assign(guid, {});
      source.flows.clear();
    }
  }
}

void Router::join() {
  const std::lock_guard lock(mutex_);
  for (const auto& leg : legs_of(config_)) {
    for (const auto& name : {leg->from.domain, leg->to.domain}) {
      if (!sites_.contains(name)) sites_.emplace(name, std::make_unique<Site>(*config_.find_domain(name), wake_));
    }
    sites_.at(leg->from.domain)->legs.push_back(leg);
  }
  report_idle_routes_at_ = clock_.now().steady + idle_route_grace;
}

TimePoint Router::step() {
  const std::lock_guard lock(mutex_);
  const TimePoint now = clock_.now().steady;
  heartbeat_.working(now);
  // Taken before discovery, which by then has told of every departure that ended one of these.
  std::unique_lock finished_lock(finished_mutex_);
  const std::vector<Finished> finished = std::exchange(finished_, {});
  finished_lock.unlock();
  if (!stopping_) {
    for (const auto& [name, site] : sites_) discover(*site);
  }
  for (const auto& one : finished) reap(one);

  if (report_idle_routes_at_ <= now) {
    report_idle_routes_at_ = never;
    for (const auto& problem : idle_routes()) log_problem(problem);
  }
  TimePoint next = report_idle_routes_at_;
  for (const auto& [name, site] : sites_) {
    diagnose_readers(*site);
    next = std::min(next, sweep(*site, now));
  }
  heartbeat_.idle();
  return next;
}

void Router::discover(Site& site) {
  const Discoveries found = site.domain.take_discoveries();
  for (const auto& participant : found.participants) site.directory.add(participant);
  for (const auto& endpoint : found.endpoints) {
    site.directory.add(endpoint);
    site.changed_topics.insert(endpoint.topic);
    if (endpoint.role == Role::writer) plan_for(site, endpoint);
  }
  for (const auto& guid : found.gone) {
    if (const Endpoint* endpoint = site.directory.find(guid)) site.changed_topics.insert(endpoint->topic);
    on_departure(site, guid);
    site.directory.remove(guid);
  }
}

void Router::plan_for(Site& site, const Endpoint& writer) {
  heartbeat_.working(clock_.now().steady);
  const auto selects = [&](const auto& leg) { return leg->output_topic(writer.topic).has_value(); };
  if (!site.writers.contains(writer.guid) && std::none_of(site.legs.begin(), site.legs.end(), selects)) return;
  SourceWriter& source = site.writers[writer.guid];
  if (!source.intake) source = {site.inputs.intake(writer.topic), site.domain.remote_writer(writer.guid), {}};

  WriterPlan plan = plan_writer(site.legs, writer, id_);
  for (auto& running : source.flows) {
    if (running.retiring) continue;
    const auto next = std::find_if(plan.flows.begin(), plan.flows.end(),
                                   [&](const FlowPlan& p) { return can_become(running.plan, p); });
    if (next == plan.flows.end()) {
      running.flow->stop(clock_.now().steady + replacement_drain);
      retire(running);
      continue;
    }
    running.plan = std::move(*next);
    running.flow->update(running.plan);
    plan.flows.erase(next);
  }

  std::vector<Problem> problems;
  for (const auto& refusal : plan.refusals)
    problems.push_back(unreadable_writer(refusal, writer, site.directory, ledger_));
  for (const auto& flow : plan.flows) {
    try {
      start_flow(site, source, flow);
    } catch (const cyclone::DdsError& error) {
      problems.push_back(failed_flow(flow, error.what()));
    }
  }
  problems_.replace(fmt::format("writer {} {}", site.config.name, format_guid(writer.guid)), std::move(problems));
  std::vector<Intake::Tap> taps;
  for (auto& running : source.flows) taps.push_back({running.input->identity.id, &running.flow->inbox()});
  source.intake->assign(writer.guid, std::move(taps));
  if (!source.flows.empty() && source.remote->has_lost_liveliness()) {
    for (auto& running : source.flows) running.flow->inbox().source_lost(clock_.now().steady);
  }
}

void Router::start_flow(Site& site, SourceWriter& source, FlowPlan plan) {
  Site& target = *sites_.at(plan.leg->to.domain);
  RunningFlow made{std::move(plan), nullptr, nullptr, source.remote, nullptr, nullptr, nullptr};
  made.lane = lane_for(made.plan);
  made.latency = ledger_.latency(*made.plan.leg);
  Forwarder& forwarder = made.lane->forwarder;
  const auto task = Forwarder::make_task();
  const Wake wake = forwarder.waker(task);
  // The mirror comes first: by the time the source sees a reader, the far side is hearing of its mirror.
  made.mirror = target.domain.open_mirror(made.plan, *made.lane->series, wake);
  made.input = site.inputs.acquire(made.plan.input);
  const Flow::Parts parts{*made.source,  *made.mirror, made.lane->instances, made.lane->series->counters,
                          *made.latency, clock_};
  made.flow = std::make_unique<Flow>(made.plan, parts, wake, target.joined + discovery_head_start);

  const RunningFlow& running = source.flows.emplace_back(std::move(made));
  ++flow_count_;
  target.mirrors[running.plan.mirror.topic].insert(&running);
  target.changed_topics.insert(running.plan.mirror.topic);
  log::debug("started " + describe(running.plan));
  const auto report = [this, finished = Finished{&site, running.plan.source.guid, &running}] {
    const std::lock_guard lock(finished_mutex_);
    finished_.push_back(finished);
    wake_();
  };
  Flow* flow = running.flow.get();
  forwarder.start(task, {[flow] { return flow->run(); }, [flow] { return flow->priority(); }, report});
}

std::shared_ptr<Lane> Router::lane_for(const FlowPlan& plan) {
  auto& known = lanes_[lane_key(plan)];
  auto lane = known.lock();
  if (!lane) {
    Forwarder& forwarder = *forwarders_[next_forwarder_++ % forwarders_.size()];
    known = lane = std::make_shared<Lane>(*plan.leg, ledger_.series(*plan.leg, plan.source.topic), forwarder);
  }
  return lane;
}

void Router::retire(RunningFlow& running) {
  if (std::exchange(running.retiring, true)) return;
  Site& target = *sites_.at(running.plan.leg->to.domain);
  const auto mirrors = target.mirrors.find(running.plan.mirror.topic);
  mirrors->second.erase(&running);
  if (mirrors->second.empty()) target.mirrors.erase(mirrors);
  target.changed_topics.insert(running.plan.mirror.topic);
}

void Router::on_departure(Site& site, const Guid& writer) {
  const auto source = site.writers.find(writer);
  if (source == site.writers.end()) return;
  for (auto& running : source->second.flows) {
    running.flow->source_departed();
    retire(running);
  }
  problems_.replace(fmt::format("writer {} {}", site.config.name, format_guid(writer)), {});
  site.departed.emplace_back(clock_.now().steady + departure_grace, writer);
}

void Router::reap(const Finished& finished) {
  heartbeat_.working(clock_.now().steady);
  SourceWriter& source = finished.site->writers.at(finished.writer);
  const auto running =
      std::find_if(source.flows.begin(), source.flows.end(), [&](const auto& f) { return &f == finished.flow; });
  log::debug("ended " + describe(running->plan));
  const bool was_wanted = !running->retiring && !stopping_;
  retire(*running);
  source.intake->detach(finished.writer, &running->flow->inbox());
  const auto lane = lanes_.find(lane_key(running->plan));
  source.flows.erase(running);
  --flow_count_;
  if (lane->second.expired()) lanes_.erase(lane);
  finished.site->next_sweep = std::min(finished.site->next_sweep, clock_.now().steady + 1s);
  // The writer left and came back between two looks at discovery.
  if (const Endpoint* writer = finished.site->directory.find(finished.writer); writer != nullptr && was_wanted) {
    plan_for(*finished.site, *writer);
  }
}

void Router::diagnose_readers(Site& site) {
  for (const auto& topic : std::exchange(site.changed_topics, {})) {
    std::vector<const FlowPlan*> plans;
    if (const auto mirrors = site.mirrors.find(topic); mirrors != site.mirrors.end()) {
      for (const RunningFlow* running : mirrors->second) plans.push_back(&running->plan);
    }
    problems_.replace(fmt::format("readers {} {}", site.config.name, topic),
                      unserved_readers(plans, site.directory, ledger_));
  }
}

TimePoint Router::sweep(Site& site, TimePoint now) {
  while (!site.departed.empty() && site.departed.front().first <= now) {
    const Guid writer = site.departed.front().second;
    site.departed.pop_front();
    const auto source = site.writers.find(writer);
    // A participant that was cut off comes back with the same writers.
    if (source == site.writers.end() || site.directory.find(writer) != nullptr) continue;
    if (!source->second.flows.empty()) {
      site.departed.emplace_back(now + departure_grace, writer);
      continue;
    }
    source->second.intake->forget(writer);
    site.writers.erase(source);
    site.next_sweep = std::min(site.next_sweep, now + 1s);
  }
  if (site.next_sweep <= now) site.next_sweep = site.inputs.sweep(now);
  return std::min(site.next_sweep, site.departed.empty() ? never : site.departed.front().first);
}

void Router::stop(TimePoint deadline) {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  for (const auto& [name, site] : sites_) {
    for (auto& [guid, source] : site->writers) {
      for (auto& running : source.flows) running.flow->stop(deadline);
    }
  }
}

bool Router::is_stuck() const {
  const TimePoint now = clock_.now().steady;
  return heartbeat_.is_stuck(now) || std::any_of(forwarders_.begin(), forwarders_.end(),
                                                 [&](const auto& f) { return f->heartbeat().is_stuck(now); });
}

std::vector<Problem> Router::idle_routes() const {
  // Near misses take time with the number of topics, so only so many routes get them.
  constexpr size_t most_explained = 50;
  std::map<std::string, const Directory*> directories;
  for (const auto& [name, site] : sites_) directories[name] = &site->directory;
  std::vector<Problem> problems;
  for (const auto& route : config_.routes) {
    if (problems.size() == most_explained) directories.clear();
    if (route.enabled && ledger_.find(route.name) == nullptr) problems.push_back(idle_route(route, directories));
  }
  return problems;
}

Snapshot Router::snapshot(Detail detail) const {
  const std::lock_guard lock(mutex_);
  Snapshot snapshot{std::string(version), cyclone::version(), clock_.now().steady - started_, {}, {}, {}};
  std::map<std::string, std::vector<const FlowPlan*>> flows;
  for (const auto& domain : config_.domains) {
    const auto site = sites_.find(domain.name);
    if (site == sites_.end()) continue;
    snapshot.domains.push_back({domain.name, domain.id, site->second->directory.participant_count()});
    if (detail == Detail::counters) continue;
    for (const auto& [topic, mirrors] : site->second->mirrors) {
      for (const RunningFlow* running : mirrors) flows[running->plan.leg->route->name].push_back(&running->plan);
    }
  }
  for (const auto& route : config_.routes) snapshot.routes.push_back(snapshot_of(route, ledger_, flows[route.name]));
  if (detail == Detail::everything) {
    snapshot.problems = problems_.all();
    std::ranges::move(idle_routes(), std::back_inserter(snapshot.problems));
  }
  return snapshot;
}

}  // namespace qosbridge

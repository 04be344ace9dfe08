#include "router/control/controller.h"

#include <fmt/core.h>

#include <algorithm>

#include "router/control/planner.h"
#include "router/control/reader_watch.h"
#include "routes/diagnosis/diagnosis.h"
#include "routes/plan/election.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// How long a departed writer's entry stays, for what Cyclone still delivers of it.
constexpr Duration departure_grace = 5s;

/// After this much planning, discovery and the status have their turn.
constexpr Duration planning_turn = 20ms;

std::string subject_of(const JoinedDomain& site, const Guid& writer) {
  return fmt::format("writer {} {}", site.config.name, format_guid(writer));
}

/// From now on, what the writer sends is also kept for the flows that its next plan may bring.
void mark_unplanned(JoinedDomain& site, const Guid& writer, uint64_t used_readers = 0) {
  if (const auto deferred = site.deferred.extract(writer)) used_readers = std::max(used_readers, deferred.mapped());
  site.unplanned[writer] = std::max(site.unplanned[writer], used_readers);
  if (const auto known = site.writers.find(writer); known != site.writers.end())
    known->second.demux->expect_taps(writer);
}

/// Null unless a route selects its topic, or has until lately.
SourceWriter* source_for(JoinedDomain& site, const Endpoint& writer) {
  if (const auto known = site.writers.find(writer.guid); known != site.writers.end()) return &known->second;
  const auto selects = [&](const auto& leg) { return leg->output_topic(writer.topic).has_value(); };
  if (!site.inputs.knows(writer.topic) && std::ranges::none_of(site.legs, selects)) return nullptr;
  return &(site.writers[writer.guid] = {site.inputs.demux(writer.topic), site.domain.remote_writer(writer.guid)});
}

void report_graph(const JoinedDomain& site, ProblemBoard& problems) {
  std::vector<Problem> found;
  if (std::string conflict = site.domain.graph_conflict(); !conflict.empty() && !site.leaving)
    found.push_back(Problem::plain(Problem::Kind::graph, std::move(conflict)));
  problems.replace("graph " + site.config.name, std::move(found));
}

/// Forgets departed writers, unused readers and what standbys no longer need, and tells when to call again.
TimePoint sweep(JoinedDomain& site, TimePoint now, Dependents<WriterId>& dependents) {
  for (; !site.departures.empty() && site.departures.front().first <= now; site.departures.pop_front())
    site.departed.remove(site.departures.front().second);
  for (; !site.gone.empty() && site.gone.front().first <= now; site.gone.pop_front()) {
    const Guid writer = site.gone.front().second;
    const auto source = site.writers.find(writer);
    // A participant that was cut off comes back with the same writers.
    if (source == site.writers.end() || site.directory.find(writer) != nullptr || source->second.last_seen) continue;
    if (!source->second.flows.empty()) {
      site.gone.emplace_back(now + departure_grace, writer);
      continue;
    }
    source->second.demux->forget(writer);
    site.writers.erase(source);
    dependents.set({site.config.name, writer}, {});
    site.next_sweep = std::min(site.next_sweep, now + 1s);
  }
  if (site.next_sweep <= now) {
    site.next_sweep = site.inputs.sweep(now);
    for (auto& [guid, source] : site.writers) {
      for (auto& waiting : source.standbys) waiting.standby->trim(now);
      if (!source.standbys.empty()) site.next_sweep = now + 1s;
    }
  }
  return std::min({site.next_sweep, site.gone.empty() ? never : site.gone.front().first,
                   site.departures.empty() ? never : site.departures.front().first});
}

}  // namespace

Controller::Controller(JoinedDomains& domains, RouteCounters& route_counters, ProblemBoard& problems,
                       StallDetector& stall_detector, ForwarderPool& forwarders, const Wake& wake)
    : domains_(domains),
      route_counters_(route_counters),
      problems_(problems),
      stall_detector_(stall_detector),
      forwarders_(forwarders),
      output_topics_(route_counters, forwarders),
      durable_writers_(domains, route_counters, output_topics_, problems, layouts_, clock_, wake),
      limits_(problems),
      flows_(domains, route_counters, output_topics_, durable_writers_, clock_, wake,
             [this](const JoinedDomain& site, const Endpoint& claim) {
               for (const auto& writer : dependents_.of({site.config.name, origin_of(claim)})) {
                 if (writer.second != claim.participant) replan(writer);
               }
             }),
      troubled_(wake) {}

Controller::~Controller() {
  forwarders_.halt();
  // A flow has one end in each of two domains, so all flows go before any domain does.
  for (const auto& site : domains_.all()) {
    for (auto& [guid, source] : site->writers) source.demux->assign(guid, {});
    site->writers.clear();
  }
  durable_writers_.clear();
}

void Controller::configure(const Config& config) {
  layouts_ = key_layouts_of(config);
  limits_.set_limits(config.limits);
  flows_.budget().set_limit(config.limits.max_queue_bytes);
}

void Controller::use(const Legs& legs) {
  durable_writers_.use(legs);
  for (const auto& site : domains_.all()) site->legs.clear();
  for (const auto& leg : legs) {
    JoinedDomain* site = domains_.find(leg->from.domain);
    if (site != nullptr && domains_.find(leg->to.domain) != nullptr) site->legs.push_back(leg);
  }
  for (const auto& site : domains_.all()) {
    site->inputs.drop_unused();
    for (const auto& topic : site->directory.topics()) {
      // A reader that is made for one writer fetches the history of them all.
      for (const Endpoint* writer : site->directory.on_topic(topic, Role::writer))
        mark_unplanned(*site, writer->guid, site->inputs.last_id());
      site->changed_topics.insert(topic);
    }
  }
  plan_unplanned(never);
}

TimePoint Controller::step() {
  const TimePoint started = clock_.now().steady;
  // Taken before discovery, which by then has told of every departure that ended one of these.
  const std::vector<FlowManager::Ended> ended = flows_.take_ended();
  for (const auto& site : domains_.all()) {
    if (!stopping_ && !site->leaving) discover(*site);
    report_graph(*site, problems_);
  }
  for (const auto& one : ended) {
    stall_detector_.working(clock_.now().steady);
    // Its writer has left and come back between two looks at discovery.
    if (flows_.reap(one)) replan({one.site->config.name, one.writer});
  }
  for (const auto& writer : troubled_.take()) replan(writer);
  for (const auto& writer : limits_.take_retries()) replan(writer);
  TimePoint next = durable_writers_.step([&](const FlowPlan& durable) {
    for (const Endpoint* writer :
         domains_.find(durable.leg->from.domain)->directory.on_topic(durable.source.topic, Role::writer))
      replan({durable.leg->from.domain, writer->guid});
  });
  for (const auto& site : domains_.all()) {
    site->next_retry = never;
    for (const auto& [guid, used_readers] : std::exchange(site->deferred, {}))
      mark_unplanned(*site, guid, used_readers);
  }
  if (!stopping_ && !plan_unplanned(clock_.now().steady + planning_turn)) next = at_once;

  for (const auto& site : domains_.all()) {
    const TimePoint now = clock_.now().steady;
    watch_readers(*site, route_counters_, problems_, now);
    next = std::min(
        {next, site->next_retry, site->settles > started ? site->settles : never, sweep(*site, now, dependents_)});
    if (site->standbys > 0) next = std::min(next, site->peer_monitor.keep(site->domain, site->directory, now));
    if (!stopping_ && (!site->unplanned.empty() || limits_.has_retries() || durable_writers_.has_work()))
      next = at_once;
  }
  return next;
}

void Controller::discover(JoinedDomain& site) {
  const Discoveries found = site.domain.take_discoveries();
  const std::map<Guid, std::string> router_names = site.directory.router_names();
  const bool was_fragile = site.directory.first_fragile().has_value();
  for (const auto& participant : found.participants) site.directory.add(participant);
  for (const auto& endpoint : found.endpoints) {
    site.directory.add(endpoint);
    site.changed_topics.insert(endpoint.topic);
    if (endpoint.role == Role::writer) mark_unplanned(site, endpoint.guid);
    replan_dependents(site, endpoint);
  }
  for (const auto& guid : found.gone) {
    if (const Endpoint* endpoint = site.directory.find(guid)) on_gone(site, *endpoint);
    site.directory.remove(guid);
  }
  // A router that is new here may show that some data has been here before.
  replan_all(!std::ranges::includes(router_names, site.directory.router_names()),
             !was_fragile && site.directory.first_fragile());
}

void Controller::replan_all(bool forwarded_ones, bool typed_ones) {
  if (!forwarded_ones && !typed_ones) return;
  durable_writers_.review_all();
  for (const auto& site : domains_.all()) {
    for (const auto& [guid, source] : site->writers) {
      const Endpoint* writer = site->directory.find(guid);
      if (writer == nullptr) continue;
      if (forwarded_ones && !provenance_of(*writer).hops.empty()) mark_unplanned(*site, guid);
      const auto has_new_kinds = [](const RunningFlow& one) { return one.plan.type && one.plan.type->has_new_kinds; };
      // The mirror that takes the place of a typed one needs the history again.
      if (typed_ones && std::ranges::any_of(source.flows, has_new_kinds))
        mark_unplanned(*site, guid, site->inputs.last_id());
    }
  }
}

void Controller::on_gone(JoinedDomain& site, const Endpoint& endpoint) {
  site.changed_topics.insert(endpoint.topic);
  replan_dependents(site, endpoint);
  if (endpoint.role != Role::writer) return site.domain.forget_type_of(endpoint);
  if (!provenance_of(endpoint).hops.empty()) site.remember_departed(endpoint, clock_.now().steady);
  SourceWriter* source = source_for(site, endpoint);
  if (source == nullptr) return;
  // What it has sent may be waiting for a flow that has yet to start.
  source->last_seen = endpoint;
  if (site.deferred.contains(endpoint.guid)) mark_unplanned(site, endpoint.guid);
  if (!site.unplanned.contains(endpoint.guid)) let_go(site, endpoint.guid, *source);
}

void Controller::let_go(JoinedDomain& site, const Guid& writer, SourceWriter& source) {
  FlowManager::on_departure(source);
  site.domain.forget_type_of(*source.last_seen);
  source.last_seen.reset();
  source.slot.reset();
  limits_.forget({site.config.name, writer});

  problems_.replace(subject_of(site, writer), {});
  site.gone.emplace_back(clock_.now().steady + departure_grace, writer);
}

void Controller::replan(const WriterId& id) {
  JoinedDomain* site = domains_.find(id.first);
  if (site == nullptr || stopping_) return;
  const auto known = site->writers.find(id.second);
  if (site->directory.find(id.second) != nullptr || (known != site->writers.end() && !known->second.flows.empty()))
    mark_unplanned(*site, id.second);
}

void Controller::replan_dependents(const JoinedDomain& site, const Endpoint& endpoint) {
  for (const auto& subject : PlanContext::subjects_of(site.config.name, endpoint)) {
    for (const auto& writer : dependents_.of(subject)) replan(writer);
  }
  if (endpoint.role == Role::writer && endpoint.qos.durability >= Durability::transient)
    durable_writers_.review(endpoint.topic);
}

PlanContext Controller::context() const {
  return PlanContext([this](const std::string& name) -> const DomainView& { return *domains_.find(name); });
}

bool Controller::plan_unplanned(TimePoint until) {
  for (const auto& site : domains_.all()) {
    for (const uint64_t all_readers = site->inputs.last_id(); !site->unplanned.empty();) {
      const TimePoint now = clock_.now().steady;
      if (now >= until) return false;
      stall_detector_.working(now);
      const auto [guid, used_readers] = *site->unplanned.begin();
      site->unplanned.erase(guid);
      plan_or_let_go(*site, guid, used_readers, all_readers);
    }
  }
  return true;
}

void Controller::plan_or_let_go(JoinedDomain& site, const Guid& guid, uint64_t used_readers, uint64_t all_readers) {
  const Endpoint* writer = site.directory.find(guid);
  if (writer != nullptr ? source_for(site, *writer) == nullptr : !site.writers.contains(guid)) return;
  SourceWriter& source = site.writers.at(guid);
  if (writer != nullptr) source.last_seen.reset();
  if (writer != nullptr || source.last_seen) {
    plan_for({site, guid, source, used_readers, all_readers}, writer != nullptr ? *writer : *source.last_seen);
  } else {
    yield_where_beaten(source);
  }
  if (source.last_seen && !site.deferred.contains(guid)) let_go(site, guid, source);
}

void Controller::yield_where_beaten(SourceWriter& source) {
  for (auto& running : source.flows) {
    PlanContext around = context();
    FlowPlan plan = running.plan;
    plan.rival.reset();
    if (!running.target->leaving && running.target->own.find(running.claim) != nullptr &&
        (!elect(plan, around, true) || plan.rival))
      flows_.yield(source, running);
  }
}

void Controller::plan_for(FlowManager::Job job, const Endpoint& writer) {
  JoinedDomain& site = job.site;
  SourceWriter& source = job.source;
  const WriterId id(site.config.name, writer.guid);
  PlanContext around = context();
  WriterPlan plan = plan_in(around, site.legs, writer, domains_.router_id(), source.last_seen.has_value());
  dependents_.set(id, std::move(around.consulted));
  if (plan.flows.empty()) {
    source.slot.reset();
    limits_.forget(id);
  } else if (!source.slot && !(source.slot = limits_.admit(id, writer.topic))) {
    plan.flows.clear();
  }
  settle_type(job, writer, plan);

  for (const auto& refusal : plan.refusals)
    job.problems.push_back(unreadable_writer(refusal, writer, site.directory, route_counters_));
  for (const auto& [flow, reason, is_of_service] : plan.obstacles)
    job.problems.push_back(failed_flow(flow, reason, is_of_service ? Problem::Kind::service : Problem::Kind::limit));
  if (!plan.flows.empty() && source.demux->has_key_trouble(writer.guid))
    job.problems.push_back(missing_keys(plan.flows.front()));
  flows_.apply(job, std::move(plan));
  problems_.replace(subject_of(site, writer.guid), std::move(job.problems));
  if (!source.standbys.empty()) site.next_sweep = std::min(site.next_sweep, clock_.now().steady + 1s);
  if (!job.retry) return;
  site.deferred.emplace(writer.guid, job.used_readers);
  site.next_retry = std::min(site.next_retry, *job.retry);
}

void Controller::settle_type(FlowManager::Job& job, const Endpoint& writer, WriterPlan& plan) {
  const TimePoint now = clock_.now().steady;
  const auto answer = plan.flows.empty() ? TypeAnswer() : job.site.type_of(writer, now);
  const auto type = answer ? answer->type : nullptr;
  const auto keys = keys_of(writer, type.get(), layouts_);
  for (auto& flow : plan.flows) {
    JoinedDomain& target = *domains_.find(flow.leg->to.domain);
    give_type(flow, type, layouts_, target);
    // A writer that has left can no longer be asked, but its samples are waiting.
    if (!match_readers(target, flow, now) || (!answer && !job.source.last_seen)) flow.is_early = true;
    if (answer && !writer.type_id.empty() && flow.announced_type() == nullptr)
      job.problems.push_back(untyped_mirror(flow, *answer, job.site, target));
  }
  const Wake on_trouble = [this, id = WriterId(job.site.config.name, writer.guid)] { troubled_.post(id); };
  job.source.demux->use_keys(
      writer.guid, {keys, writer.is_cyclone, on_trouble, writer.has_flat_keys ? KeyForm::flat : KeyForm::standard});
}

void Controller::stop(TimePoint deadline) {
  stopping_ = true;
  durable_writers_.stop(deadline);
  for (const auto& site : domains_.all()) {
    for (auto& [guid, source] : site->writers) {
      for (auto& running : source.flows) running.flow->stop(deadline);
      FlowManager::end_standbys(source);
    }
  }
}

bool Controller::has_flows() const {
  return std::ranges::any_of(domains_.all(), [](const auto& site) { return site->flow_ends > 0; });
}

void Controller::describe(Snapshot& snapshot, Detail detail) const {
  if (const Store* store = durable_writers_.store())
    snapshot.store = {store->directory(), store_size(store->directory()), store->fault()};
  snapshot.refused = limits_.refusals();
  if (detail == Detail::counters) return;
  const TimePoint now = clock_.now().steady;
  std::set<std::pair<std::string, Guid>> named;
  for (const auto& site : domains_.all()) {
    for (const auto& [guid, source] : site->writers) {
      for (const auto& running : source.flows) {
        const auto holdup = running.flow->holdup();
        if (holdup && now - holdup->since >= 1s && named.emplace(running.plan.leg->route->name, holdup->reader).second)
          snapshot.problems.push_back(
              slow_reader(running.plan, holdup->reader, now - holdup->since, running.target->directory));
      }
    }
  }
}

}  // namespace qosbridge

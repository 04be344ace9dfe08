#include "router/control/controller.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/model/ros.h"
#include "router/control/flow_types.h"
#include "router/control/planner.h"
#include "router/control/reports.h"
#include "routes/diagnosis/diagnosis.h"
#include "routes/plan/election.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// How long a departed writer's entry stays, for what Cyclone still delivers of it. Over a link, the writer may only
/// have been cut off, and may then send again what it has not seen acknowledged.
Duration departure_grace(const JoinedDomain& domain) { return domain.config().is_stream() ? link_grace : 5s; }

std::string subject_of(const WriterId& writer) {
  return fmt::format("writer {} {}", writer.first, format_guid(writer.second));
}

bool has_moved(const Endpoint* before, const Endpoint& now) {
  return before != nullptr &&
         (before->partitions != now.partitions || before->qos.deadline != now.qos.deadline ||
          before->qos.latency_budget != now.qos.latency_budget || node_in(before->qos) != node_in(now.qos));
}

}  // namespace

Controller::Controller(JoinedDomains& domains, RouteCounters& route_counters, ProblemBoard& problems,
                       StallDetector& stall_detector, ForwarderPool& forwarders, const Clock& clock, const Wake& wake)
    : domains_(domains),
      route_counters_(route_counters),
      problems_(problems),
      stall_detector_(stall_detector),
      forwarders_(forwarders),
      clock_(clock),
      output_topics_(route_counters, forwarders),
      durable_writers_(domains, route_counters, output_topics_, problems, types_, clock, wake),
      limits_(problems),
      flows_(domains, route_counters, output_topics_, durable_writers_, clock, wake,
             [this](const JoinedDomain& domain, const Endpoint& claim) {
               for (const auto& writer : dependents_.of({domain.name(), origin_of(claim)})) {
                 if (writer.second != claim.participant) replan(writer);
               }
             }),
      services_({domains, route_counters, problems, output_topics_, forwarders, limits_, flows_.budget(), types_,
                 stall_detector, clock},
                wake),
      troubled_(wake) {}

Controller::~Controller() {
  forwarders_.halt();
  services_.clear();
  sources_.clear();
  durable_writers_.clear();
}

void Controller::configure(const Config& config) {
  types_ = config.type_files;
  limits_.set_limits(config.limits);
  flows_.budget().set_limit(config.limits.max_queue_bytes);
}

void Controller::use(const Legs& legs) {
  durable_writers_.use(legs);
  services_.use(legs);
  for (const auto& domain : domains_.all()) sources_of(*domain).legs = sources_of(*domain).paused_legs = {};
  for (const auto& leg : legs) {
    JoinedDomain* from = domains_.find(leg->from.domain);
    if (from == nullptr) continue;
    (domains_.find(leg->to.domain) != nullptr ? sources_of(*from).legs : sources_of(*from).paused_legs).push_back(leg);
    if (!leg->route->ros_nodes.empty() && !leg->output_of_requests.empty()) from->dds().watch_nodes();
  }
  for (auto& [name, sources] : sources_) {
    JoinedDomain& domain = sources.domain;
    domain.inputs().drop_unused();
    for (const auto& topic : domain.directory().topics()) {
      // A reader that is made for one writer fetches the history of them all.
      for (const Endpoint* writer : domain.directory().on_topic(topic, Role::writer))
        mark_unplanned(sources, {writer->guid, domain.inputs().last_id()});
      domain.mirrors().touch(topic);
    }
  }
  plan_unplanned(never);
}

TimePoint Controller::step() {
  const TimePoint started = clock_.now().steady;
  // Taken before discovery, which by then has told of every departure that ended one of these.
  const std::vector<FlowManager::Ended> ended = flows_.take_ended();
  for (auto& [name, sources] : sources_) {
    if (!sources.domain.is_leaving()) stopping_ ? discover_calls(sources.domain) : discover(sources);
    report_graph(sources.domain, problems_);
  }
  for (const auto& one : ended) {
    stall_detector_.working(clock_.now().steady);
    // Its writer has left and come back between two looks at discovery.
    if (flows_.reap(one)) replan(one.source->id());
  }
  for (const auto& writer : troubled_.take()) replan(writer);
  if (limits_.has_retries()) services_.replan_all();
  for (const auto& writer : limits_.take_retries()) replan(writer);
  TimePoint next = durable_writers_.step([&](const FlowPlan& durable) {
    const std::string& from = durable.leg->from.domain;
    for (const Endpoint* writer : domains_.find(from)->directory().on_topic(durable.source.topic, Role::writer))
      replan({from, writer->guid});
  });
  for (auto& [name, sources] : sources_) {
    for (const auto& entry : sources.queue.take_waiting(clock_.now().steady)) mark_unplanned(sources, entry);
  }
  if (!stopping_) plan_unplanned(clock_.now().steady + planning_turn);
  next = std::min(next, services_.step());

  bool has_work = limits_.has_retries() || durable_writers_.has_work();
  for (auto& [name, sources] : sources_) {
    JoinedDomain& domain = sources.domain;
    report_readers(domain, clock_.now().steady, route_counters_, problems_);
    next = std::min({next, forget_departed(sources), sources.queue.next_wait_ends(), domain.tick(clock_.now().steady),
                     domain.settles_at() > started ? domain.settles_at() : never});
    has_work = has_work || sources.queue.has_due();
  }
  return has_work && !stopping_ ? at_once : std::min(next, flows_.trim());
}

Controller::Writer* Controller::writer_for(Sources& sources, const Endpoint& endpoint) {
  if (const auto known = sources.writers.find(endpoint.guid); known != sources.writers.end()) return &known->second;
  const auto selects = [&](const auto& leg) {
    return leg->output_topic(endpoint.topic, endpoint.ros_node) && !leg->is_call(endpoint.topic);
  };
  if (!sources.domain.inputs().knows(endpoint.topic) && std::ranges::none_of(sources.legs, selects)) return nullptr;
  return &sources.writers.try_emplace(endpoint.guid, sources.domain, endpoint).first->second;
}

void Controller::mark_unplanned(Sources& sources, const PlanQueue::Entry& entry) {
  sources.queue.add(entry);
  if (const auto known = sources.writers.find(entry.writer); known != sources.writers.end())
    known->second.source.demux().expect_taps(entry.writer);
}

void Controller::discover(Sources& sources) {
  JoinedDomain& domain = sources.domain;
  const Directory& directory = domain.directory();
  const Discoveries found = domain.dds().take_discoveries();
  const std::map<Guid, std::string> routers = directory.router_names();
  const bool was_fragile = directory.first_fragile().has_value();
  for (const auto& participant : found.participants) domain.add(participant);
  for (const auto& endpoint : found.endpoints) {
    const bool moves = has_moved(directory.find(endpoint.guid), endpoint);
    domain.add(endpoint);
    on_endpoint(sources, *directory.find(endpoint.guid), moves);
  }
  for (const auto& graph : found.graphs) {
    for (const Guid& writer : domain.add(graph)) on_endpoint(sources, *directory.find(writer), true);
  }
  for (const auto& guid : found.gone) {
    if (const Endpoint* endpoint = directory.find(guid)) on_gone(sources, *endpoint);
    domain.remove(guid, clock_.now().steady);
  }
  if (routers != directory.router_names()) services_.replan_all();
  // A router that is new here may show that some data has been here before.
  replan_all(!std::ranges::includes(routers, directory.router_names()), !was_fragile && directory.first_fragile());
}

void Controller::on_endpoint(Sources& sources, const Endpoint& endpoint, bool has_moved) {
  InputPool& inputs = sources.domain.inputs();
  if (endpoint.role == Role::writer) {
    if (inputs.knows(endpoint.topic)) inputs.demux(endpoint.topic)->resume(endpoint.guid);
    // A writer that has moved, or is found in a node, gets new mirrors, and those need its history again.
    mark_unplanned(sources, {endpoint.guid, has_moved ? inputs.last_id() : 0});
  }
  replan_dependents(sources.domain, endpoint);
  services_.on_endpoint(sources.domain, endpoint);
}

void Controller::discover_calls(JoinedDomain& domain) {
  const Discoveries found = domain.dds().take_discoveries();
  for (const auto& participant : found.participants) domain.add(participant);
  for (const auto& endpoint : found.endpoints) {
    if (!ros::is_call(endpoint.topic)) continue;
    domain.add(endpoint);
    services_.on_endpoint(domain, endpoint);
  }
  for (const auto& guid : found.gone) {
    const Endpoint* endpoint = domain.directory().find(guid);
    if (endpoint == nullptr || !ros::is_call(endpoint->topic)) continue;
    services_.on_departure(domain, *endpoint);
    domain.remove(guid, clock_.now().steady);
  }
}

void Controller::on_gone(Sources& sources, const Endpoint& endpoint) {
  services_.on_departure(sources.domain, endpoint);
  replan_dependents(sources.domain, endpoint);
  if (endpoint.role != Role::writer) return sources.domain.dds().forget_type_of(endpoint);
  Writer* writer = writer_for(sources, endpoint);
  if (writer == nullptr) return;
  // What it has sent may be waiting for a flow that has yet to start.
  writer->last_seen = endpoint;
  if (sources.queue.is_deferred(endpoint.guid)) mark_unplanned(sources, {endpoint.guid});
  if (!sources.queue.is_due(endpoint.guid)) let_go(sources, *writer);
}

void Controller::let_go(Sources& sources, Writer& writer) {
  flows_.on_departure(writer.source);
  sources.domain.dds().forget_type_of(*writer.last_seen);
  writer.last_seen.reset();
  writer.slot.reset();
  limits_.forget(writer.source.id());
  problems_.replace(subject_of(writer.source.id()), {});
  sources.gone.emplace_back(clock_.now().steady + departure_grace(sources.domain), writer.source.guid());
}

TimePoint Controller::forget_departed(Sources& sources) {
  const TimePoint now = clock_.now().steady;
  for (; !sources.gone.empty() && sources.gone.front().first <= now; sources.gone.pop_front()) {
    const Guid guid = sources.gone.front().second;
    const auto writer = sources.writers.find(guid);
    // A participant that was cut off comes back with the same writers.
    if (writer == sources.writers.end() || sources.domain.directory().find(guid) != nullptr || writer->second.last_seen)
      continue;
    if (!writer->second.source.flows().empty()) {
      sources.gone.emplace_back(now + departure_grace(sources.domain), guid);
      continue;
    }
    dependents_.set(writer->second.source.id(), {});
    sources.writers.erase(writer);
    sources.domain.inputs().sweep_by(now + 1s);
  }
  return sources.gone.empty() ? never : sources.gone.front().first;
}

void Controller::forget(JoinedDomain& domain) {
  for (auto& [guid, writer] : sources_of(domain).writers) {
    flows_.on_departure(writer.source);
    dependents_.set(writer.source.id(), {});
    limits_.forget(writer.source.id());
    problems_.replace(subject_of(writer.source.id()), {});
  }
  sources_.erase(domain.name());
}

void Controller::replan(const WriterId& id) {
  if (domains_.find(id.first) == nullptr || stopping_) return;
  Sources& sources = sources_.at(id.first);
  const auto known = sources.writers.find(id.second);
  const bool is_draining = known != sources.writers.end() && !known->second.source.flows().empty();
  if (is_draining || sources.domain.directory().find(id.second) != nullptr) mark_unplanned(sources, {id.second});
}

void Controller::replan_dependents(const JoinedDomain& domain, const Endpoint& endpoint) {
  for (const auto& subject : PlanContext::subjects_of(domain.name(), endpoint)) {
    for (const auto& writer : dependents_.of(subject)) replan(writer);
  }
  if (endpoint.role == Role::writer && endpoint.qos.durability >= Durability::transient)
    durable_writers_.review(endpoint.topic);
}

void Controller::replan_all(bool forwarded_ones, bool typed_ones) {
  if (!forwarded_ones && !typed_ones) return;
  durable_writers_.review_all();
  const auto has_new_kinds = [](const RunningFlow& one) { return one.plan.type && one.plan.type->has_new_kinds; };
  for (auto& [name, sources] : sources_) {
    for (const auto& [guid, writer] : sources.writers) {
      const Endpoint* endpoint = sources.domain.directory().find(guid);
      if (endpoint == nullptr) continue;
      if (forwarded_ones && !provenance_of(*endpoint).hops.empty()) mark_unplanned(sources, {guid});
      // The mirror that takes the place of a typed one needs the history again.
      if (typed_ones && std::ranges::any_of(writer.source.flows(), has_new_kinds))
        mark_unplanned(sources, {guid, sources.domain.inputs().last_id()});
    }
  }
}

PlanContext Controller::context() const {
  return PlanContext([this](const std::string& name) -> const DomainView& { return sources_.at(name).domain.view(); });
}

void Controller::plan_unplanned(TimePoint until) {
  for (auto& [name, sources] : sources_) {
    for (const uint64_t all_readers = sources.domain.inputs().last_id(); sources.queue.has_due();) {
      const TimePoint now = clock_.now().steady;
      if (now >= until) return;
      stall_detector_.working(now);
      plan_or_let_go(sources, *sources.queue.take(), all_readers);
    }
  }
}

void Controller::plan_or_let_go(Sources& sources, const PlanQueue::Entry& entry, uint64_t all_readers) {
  const Endpoint* endpoint = sources.domain.directory().find(entry.writer);
  if (endpoint != nullptr ? writer_for(sources, *endpoint) == nullptr : !sources.writers.contains(entry.writer)) return;
  Writer& writer = sources.writers.at(entry.writer);
  if (endpoint != nullptr) writer.last_seen.reset();
  if (endpoint != nullptr || writer.last_seen) {
    // Nothing has been kept for a flow that was refused.
    const uint64_t used_readers = writer.refusals.is_failing() ? all_readers : entry.used_readers;
    plan_for(sources, writer, endpoint != nullptr ? *endpoint : *writer.last_seen,
             {writer.source, endpoint == nullptr, used_readers, all_readers});
  } else {
    flows_.yield_if(writer.source, [this](const RunningFlow& running) { return is_beaten(running); });
  }
  if (writer.last_seen && !sources.queue.is_deferred(entry.writer)) let_go(sources, writer);
}

bool Controller::is_beaten(const RunningFlow& running) const {
  if (running.target->is_leaving() || running.target->view().own.find(running.claim) == nullptr) return false;
  PlanContext around = context();
  FlowPlan plan = running.plan;
  plan.rival.reset();
  return !elect(plan, around, true) || plan.rival;
}

void Controller::plan_for(Sources& sources, Writer& writer, const Endpoint& endpoint, FlowManager::Job job) {
  const WriterId id = writer.source.id();
  PlanContext around = context();
  WriterPlan plan = plan_in(around, sources.legs, endpoint, domains_.router_id(), job.source_has_left);
  dependents_.set(id, std::move(around.consulted));
  if (plan.flows.empty()) {
    writer.slot.reset();
    limits_.forget(id);
  } else if (!writer.slot && !(writer.slot = limits_.admit(id, endpoint.topic))) {
    plan.flows.clear();
  }
  settle_types(job, endpoint, plan, domains_, types_, clock_.now().steady, [this, id] { troubled_.post(id); });

  for (const auto& refusal : plan.refusals)
    job.problems.push_back(unreadable_writer(refusal, endpoint, sources.domain.directory(), route_counters_));
  for (const auto& [flow, reason] : plan.obstacles)
    job.problems.push_back(failed_flow(flow, reason, Problem::Kind::limit));
  if (!plan.flows.empty() && writer.source.demux().has_key_trouble(endpoint.guid))
    job.problems.push_back(missing_keys(plan.flows.front()));

  for (const auto& leg : sources.paused_legs) {
    // What it sends meanwhile is kept.
    const TimePoint back_by = domains_.expected_back_by(leg->to.domain);
    if (back_by > clock_.now().steady && leg->output_topic(endpoint.topic, endpoint.ros_node))
      job.retry = std::min(job.retry.value_or(never), back_by);
  }

  flows_.apply(job, std::move(plan));
  problems_.replace(subject_of(id), std::move(job.problems));
  if (job.retry) sources.queue.defer({endpoint.guid, job.used_readers}, *job.retry);
  if (job.was_refused) {
    sources.queue.retry_at(endpoint.guid, writer.refusals.fail(clock_.now().steady));
  } else {
    writer.refusals.succeed();
  }
}

void Controller::stop(TimePoint deadline) {
  stopping_ = true;
  durable_writers_.stop(deadline);
  services_.stop(deadline);
  for (auto& [name, sources] : sources_) {
    for (auto& [guid, writer] : sources.writers) flows_.stop(writer.source, deadline);
  }
}

bool Controller::has_flows() const {
  return std::ranges::any_of(domains_.all(), [](const auto& domain) { return domain->is_used(); });
}

void Controller::describe(Snapshot& snapshot, Detail detail) const {
  if (const Store* store = durable_writers_.store())
    snapshot.store = {store->directory(), store_size(store->directory()), store->fault()};
  snapshot.refused = limits_.refusals();
  if (detail == Detail::counters) return;
  DelayReport delays(clock_.now().steady, snapshot.problems);
  for (const auto& [name, sources] : sources_) {
    for (const auto& [guid, writer] : sources.writers) {
      for (const auto& running : writer.source.flows()) delays.add(running);
    }
  }
}

}  // namespace qosbridge

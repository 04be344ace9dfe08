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

std::string subject_of(const Site& site, const Guid& writer) {
  return fmt::format("writer {} {}", site.config.name, format_guid(writer));
}

/// From now on, what the writer sends is also kept for the flows that its next plan may bring.
void mark_unplanned(Site& site, const Guid& writer, uint64_t used_readers = 0) {
  if (const auto deferred = site.deferred.extract(writer)) used_readers = std::max(used_readers, deferred.mapped());
  site.unplanned[writer] = std::max(site.unplanned[writer], used_readers);
  if (const auto known = site.writers.find(writer); known != site.writers.end())
    known->second.intake->expect_taps(writer);
}

/// Null unless a route selects its topic, or has until lately.
SourceWriter* source_for(Site& site, const Endpoint& writer) {
  if (const auto known = site.writers.find(writer.guid); known != site.writers.end()) return &known->second;
  const auto selects = [&](const auto& leg) { return leg->output_topic(writer.topic).has_value(); };
  if (!site.inputs.knows(writer.topic) && std::ranges::none_of(site.legs, selects)) return nullptr;
  return &(site.writers[writer.guid] = {site.inputs.intake(writer.topic), site.domain.remote_writer(writer.guid)});
}

void report_graph(const Site& site, ProblemBoard& problems) {
  std::vector<Problem> found;
  if (std::string conflict = site.domain.graph_conflict(); !conflict.empty() && !site.leaving)
    found.push_back(Problem::plain(Problem::Kind::graph, std::move(conflict)));
  problems.replace("graph " + site.config.name, std::move(found));
}

/// Forgets departed writers, unused readers and what standbys no longer need, and tells when to call again.
TimePoint sweep(Site& site, TimePoint now, Dependents<WriterId>& dependents) {
  for (; !site.graves.empty() && site.graves.front().first <= now; site.graves.pop_front())
    site.departed.remove(site.graves.front().second);
  for (; !site.gone.empty() && site.gone.front().first <= now; site.gone.pop_front()) {
    const Guid writer = site.gone.front().second;
    const auto source = site.writers.find(writer);
    // A participant that was cut off comes back with the same writers.
    if (source == site.writers.end() || site.directory.find(writer) != nullptr || source->second.remains) continue;
    if (!source->second.flows.empty()) {
      site.gone.emplace_back(now + departure_grace, writer);
      continue;
    }
    source->second.intake->forget(writer);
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
                   site.graves.empty() ? never : site.graves.front().first});
}

}  // namespace

Switchboard::Switchboard(Sites& sites, Ledger& ledger, ProblemBoard& problems, Heartbeat& heartbeat,
                         ForwarderPool& forwarders, const Wake& wake)
    : sites_(sites),
      ledger_(ledger),
      problems_(problems),
      heartbeat_(heartbeat),
      forwarders_(forwarders),
      lanes_(ledger, forwarders),
      keepers_(sites, ledger, lanes_, problems, layouts_, clock_, wake),
      admission_(problems),
      flows_(sites, ledger, lanes_, keepers_, clock_, wake,
             [this](const Site& site, const Endpoint& claim) {
               for (const auto& writer : dependents_.of({site.config.name, origin_of(claim)})) {
                 if (writer.second != claim.participant) replan(writer);
               }
             }),
      troubled_(wake) {}

Switchboard::~Switchboard() {
  forwarders_.halt();
  // A flow has one end in each of two domains, so all flows go before any domain does.
  for (const auto& site : sites_.all()) {
    for (auto& [guid, source] : site->writers) source.intake->assign(guid, {});
    site->writers.clear();
  }
  keepers_.clear();
}

void Switchboard::configure(const Config& config) {
  layouts_ = key_layouts_of(config);
  admission_.set_limits(config.limits);
  flows_.budget().set_limit(config.limits.max_queue_bytes);
}

void Switchboard::use(const Legs& legs) {
  keepers_.use(legs);
  for (const auto& site : sites_.all()) site->legs.clear();
  for (const auto& leg : legs) {
    Site* site = sites_.find(leg->from.domain);
    if (site != nullptr && sites_.find(leg->to.domain) != nullptr) site->legs.push_back(leg);
  }
  for (const auto& site : sites_.all()) {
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

TimePoint Switchboard::step() {
  const TimePoint started = clock_.now().steady;
  // Taken before discovery, which by then has told of every departure that ended one of these.
  const std::vector<Flows::Ended> ended = flows_.take_ended();
  for (const auto& site : sites_.all()) {
    if (!stopping_ && !site->leaving) discover(*site);
    report_graph(*site, problems_);
  }
  for (const auto& one : ended) {
    heartbeat_.working(clock_.now().steady);
    // Its writer has left and come back between two looks at discovery.
    if (flows_.reap(one)) replan({one.site->config.name, one.writer});
  }
  for (const auto& writer : troubled_.take()) replan(writer);
  for (const auto& writer : admission_.take_hopeful()) replan(writer);
  TimePoint next = keepers_.step([&](const FlowPlan& keeper) {
    for (const Endpoint* writer :
         sites_.find(keeper.leg->from.domain)->directory.on_topic(keeper.source.topic, Role::writer))
      replan({keeper.leg->from.domain, writer->guid});
  });
  for (const auto& site : sites_.all()) {
    site->next_retry = never;
    for (const auto& [guid, used_readers] : std::exchange(site->deferred, {}))
      mark_unplanned(*site, guid, used_readers);
  }
  if (!stopping_ && !plan_unplanned(clock_.now().steady + planning_turn)) next = at_once;

  for (const auto& site : sites_.all()) {
    const TimePoint now = clock_.now().steady;
    watch_readers(*site, ledger_, problems_, now);
    next = std::min(
        {next, site->next_retry, site->settles > started ? site->settles : never, sweep(*site, now, dependents_)});
    if (site->standbys > 0) next = std::min(next, site->vigil.keep(site->domain, site->directory, now));
    if (!stopping_ && (!site->unplanned.empty() || admission_.has_hope() || keepers_.has_work())) next = at_once;
  }
  return next;
}

void Switchboard::discover(Site& site) {
  const Discoveries found = site.domain.take_discoveries();
  const std::map<Guid, std::string> posts = site.directory.posts();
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
  replan_all(!std::ranges::includes(posts, site.directory.posts()), !was_fragile && site.directory.first_fragile());
}

void Switchboard::replan_all(bool forwarded_ones, bool typed_ones) {
  if (!forwarded_ones && !typed_ones) return;
  keepers_.review_all();
  for (const auto& site : sites_.all()) {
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

void Switchboard::on_gone(Site& site, const Endpoint& endpoint) {
  site.changed_topics.insert(endpoint.topic);
  replan_dependents(site, endpoint);
  if (endpoint.role != Role::writer) return site.domain.forget_type_of(endpoint);
  if (!provenance_of(endpoint).hops.empty()) site.bury(endpoint, clock_.now().steady);
  SourceWriter* source = source_for(site, endpoint);
  if (source == nullptr) return;
  // What it has sent may be waiting for a flow that has yet to start.
  source->remains = endpoint;
  if (site.deferred.contains(endpoint.guid)) mark_unplanned(site, endpoint.guid);
  if (!site.unplanned.contains(endpoint.guid)) let_go(site, endpoint.guid, *source);
}

void Switchboard::let_go(Site& site, const Guid& writer, SourceWriter& source) {
  Flows::on_departure(source);
  site.domain.forget_type_of(*source.remains);
  source.remains.reset();
  source.admission.reset();
  admission_.forget({site.config.name, writer});

  problems_.replace(subject_of(site, writer), {});
  site.gone.emplace_back(clock_.now().steady + departure_grace, writer);
}

void Switchboard::replan(const WriterId& id) {
  Site* site = sites_.find(id.first);
  if (site == nullptr || stopping_) return;
  const auto known = site->writers.find(id.second);
  if (site->directory.find(id.second) != nullptr || (known != site->writers.end() && !known->second.flows.empty()))
    mark_unplanned(*site, id.second);
}

void Switchboard::replan_dependents(const Site& site, const Endpoint& endpoint) {
  for (const auto& subject : Surroundings::subjects_of(site.config.name, endpoint)) {
    for (const auto& writer : dependents_.of(subject)) replan(writer);
  }
  if (endpoint.role == Role::writer && endpoint.qos.durability >= Durability::transient)
    keepers_.review(endpoint.topic);
}

Surroundings Switchboard::surroundings() const {
  return Surroundings([this](const std::string& name) -> const Scene& { return *sites_.find(name); });
}

bool Switchboard::plan_unplanned(TimePoint until) {
  for (const auto& site : sites_.all()) {
    for (const uint64_t all_readers = site->inputs.last_id(); !site->unplanned.empty();) {
      const TimePoint now = clock_.now().steady;
      if (now >= until) return false;
      heartbeat_.working(now);
      const auto [guid, used_readers] = *site->unplanned.begin();
      site->unplanned.erase(guid);
      plan_or_let_go(*site, guid, used_readers, all_readers);
    }
  }
  return true;
}

void Switchboard::plan_or_let_go(Site& site, const Guid& guid, uint64_t used_readers, uint64_t all_readers) {
  const Endpoint* writer = site.directory.find(guid);
  if (writer != nullptr ? source_for(site, *writer) == nullptr : !site.writers.contains(guid)) return;
  SourceWriter& source = site.writers.at(guid);
  if (writer != nullptr) source.remains.reset();
  if (writer != nullptr || source.remains) {
    plan_for({site, guid, source, used_readers, all_readers}, writer != nullptr ? *writer : *source.remains);
  } else {
    yield_where_beaten(source);
  }
  if (source.remains && !site.deferred.contains(guid)) let_go(site, guid, source);
}

void Switchboard::yield_where_beaten(SourceWriter& source) {
  for (auto& running : source.flows) {
    Surroundings around = surroundings();
    FlowPlan plan = running.plan;
    plan.rival.reset();
    if (!running.target->leaving && running.target->own.find(running.claim) != nullptr &&
        (!elect(plan, around, true) || plan.rival))
      flows_.yield(source, running);
  }
}

void Switchboard::plan_for(Flows::Job job, const Endpoint& writer) {
  Site& site = job.site;
  SourceWriter& source = job.source;
  const WriterId id(site.config.name, writer.guid);
  Surroundings around = surroundings();
  WriterPlan plan = plan_in(around, site.legs, writer, sites_.router_id(), source.remains.has_value());
  dependents_.set(id, std::move(around.consulted));
  if (plan.flows.empty()) {
    source.admission.reset();
    admission_.forget(id);
  } else if (!source.admission && !(source.admission = admission_.admit(id, writer.topic))) {
    plan.flows.clear();
  }
  settle_type(job, writer, plan);

  for (const auto& refusal : plan.refusals)
    job.problems.push_back(unreadable_writer(refusal, writer, site.directory, ledger_));
  for (const auto& [flow, reason, is_of_service] : plan.obstacles)
    job.problems.push_back(failed_flow(flow, reason, is_of_service ? Problem::Kind::service : Problem::Kind::limit));
  if (!plan.flows.empty() && source.intake->has_key_trouble(writer.guid))
    job.problems.push_back(missing_keys(plan.flows.front()));
  flows_.apply(job, std::move(plan));
  problems_.replace(subject_of(site, writer.guid), std::move(job.problems));
  if (!source.standbys.empty()) site.next_sweep = std::min(site.next_sweep, clock_.now().steady + 1s);
  if (!job.retry) return;
  site.deferred.emplace(writer.guid, job.used_readers);
  site.next_retry = std::min(site.next_retry, *job.retry);
}

void Switchboard::settle_type(Flows::Job& job, const Endpoint& writer, WriterPlan& plan) {
  const TimePoint now = clock_.now().steady;
  const auto answer = plan.flows.empty() ? TypeAnswer() : job.site.type_of(writer, now);
  const auto type = answer ? answer->type : nullptr;
  const auto keys = keys_of(writer, type.get(), layouts_);
  for (auto& flow : plan.flows) {
    Site& target = *sites_.find(flow.leg->to.domain);
    give_type(flow, type, layouts_, target);
    // A writer that has left can no longer be asked, but its samples are waiting.
    if (!match_readers(target, flow, now) || (!answer && !job.source.remains)) flow.is_early = true;
    if (answer && !writer.type_id.empty() && flow.announced_type() == nullptr)
      job.problems.push_back(untyped_mirror(flow, *answer, job.site, target));
  }
  const Wake on_trouble = [this, id = WriterId(job.site.config.name, writer.guid)] { troubled_.post(id); };
  job.source.intake->use_keys(
      writer.guid, {keys, writer.is_cyclone, on_trouble, writer.has_flat_keys ? KeyForm::flat : KeyForm::standard});
}

void Switchboard::stop(TimePoint deadline) {
  stopping_ = true;
  keepers_.stop(deadline);
  for (const auto& site : sites_.all()) {
    for (auto& [guid, source] : site->writers) {
      for (auto& running : source.flows) running.flow->stop(deadline);
      Flows::end_standbys(source);
    }
  }
}

bool Switchboard::has_flows() const {
  return std::ranges::any_of(sites_.all(), [](const auto& site) { return site->flow_ends > 0; });
}

void Switchboard::describe(Snapshot& snapshot, Detail detail) const {
  if (const Store* store = keepers_.store())
    snapshot.store = {store->directory(), store_size(store->directory()), store->fault()};
  snapshot.refused = admission_.refusals();
  if (detail == Detail::counters) return;
  const TimePoint now = clock_.now().steady;
  std::set<std::pair<std::string, Guid>> named;
  for (const auto& site : sites_.all()) {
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

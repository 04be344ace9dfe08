#include "router/switchboard.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "config/ros.h"
#include "router/log.h"
#include "router/reader_watch.h"
#include "routes/diagnosis.h"
#include "routes/services.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// Just after joining, a writer in one domain may be found sooner than its readers in another.
constexpr Duration discovery_head_start = 250ms;

/// How long a departed writer's entry stays, for what Cyclone still delivers of it.
constexpr Duration departure_grace = 5s;

/// After this much planning, discovery and the status have their turn.
constexpr Duration planning_turn = 20ms;

std::string random_id() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

std::string describe(const FlowPlan& plan) {
  return fmt::format("route {}: writer {} of {} in domain {} to {} in domain {}", in_quotes(plan.leg->route->name),
                     format_guid(plan.source.guid), in_quotes(plan.source.topic), printable(plan.leg->from.domain),
                     in_quotes(plan.mirror.topic), printable(plan.leg->to.domain));
}

std::string subject_of(const Site& site, const Guid& writer) {
  return fmt::format("writer {} {}", site.config.name, format_guid(writer));
}

/// A request reader tells clients that there is a server, so it goes at once. Throws DdsError.
void read_requests(RunningFlow& running, const std::optional<Terms>& terms) {
  InputPool& inputs = running.target->inputs;
  auto before = std::exchange(running.request_input, terms ? inputs.acquire(*terms, 0) : nullptr);
  if (!before) return;
  const std::string topic = std::exchange(before, nullptr)->terms.topic;
  inputs.drop_unused(topic);
}

void retire(RunningFlow& running) {
  read_requests(running, std::nullopt);
  if (!std::exchange(running.retiring, true) && running.keeper == nullptr) running.target->remove_mirror(running.plan);
}

/// From now on, what the writer sends is also kept for the flows that its next plan may bring.
void mark_unplanned(Site& site, const Guid& writer, uint64_t used_readers) {
  if (const auto deferred = site.deferred.extract(writer)) used_readers = std::max(used_readers, deferred.mapped());
  site.unplanned[writer] = std::max(site.unplanned[writer], used_readers);
  if (const auto known = site.writers.find(writer); known != site.writers.end())
    known->second.intake->expect_taps(writer);
}

std::vector<Intake::Tap> taps_of(SourceWriter& source) {
  std::vector<Intake::Tap> taps;
  for (auto& running : source.flows) {
    if (!running.retiring) taps.push_back({running.input->identity.id, &running.flow->inbox()});
  }
  return taps;
}

/// Forgets departed writers and unused readers, and tells when to call again.
TimePoint sweep(Site& site, TimePoint now) {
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

}  // namespace

Switchboard::Switchboard(Sites& sites, Ledger& ledger, ProblemBoard& problems, Heartbeat& heartbeat,
                         ForwarderPool& forwarders, Wake wake)
    : sites_(sites),
      ledger_(ledger),
      problems_(problems),
      heartbeat_(heartbeat),
      forwarders_(forwarders),
      wake_(std::move(wake)),
      id_(random_id()),
      lanes_(ledger, forwarders),
      keepers_(sites, lanes_, problems, clock_, id_, wake_) {}

Switchboard::~Switchboard() {
  forwarders_.halt();
  // A flow has one end in each of two domains, so all flows go before any domain does.
  for (const auto& site : sites_.all()) {
    for (auto& [guid, source] : site->writers) {
      source.intake->assign(guid, {});
      source.flows.clear();
    }
  }
  keepers_.clear();
}

void Switchboard::use_types(const std::map<std::string, KeyLayout>& layouts) {
  layouts_.clear();
  for (const auto& [name, layout] : layouts) {
    std::string ros_type = name;
    for (size_t at = 0; (at = ros_type.find("::")) != std::string::npos;) ros_type.replace(at, 2, "/");
    layouts_.emplace(ros::dds_type_of(ros_type), layouts_[name] = std::make_shared<const KeyLayout>(layout));
  }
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
  // Taken before discovery, which by then has told of every departure that ended one of these.
  const std::vector<Finished> finished = finished_.take();
  for (const auto& site : sites_.all()) {
    if (!stopping_ && !site->leaving) discover(*site);
  }
  for (const auto& one : finished) reap(one);
  for (const auto& writer : troubled_.take()) replan(writer);
  keepers_.step();
  for (const auto& site : sites_.all()) {
    for (const auto& [guid, used_readers] : std::exchange(site->deferred, {}))
      mark_unplanned(*site, guid, used_readers);
  }
  TimePoint next = stopping_ || plan_unplanned(clock_.now().steady + planning_turn) ? never : at_once;
  for (const auto& site : sites_.all()) {
    const TimePoint now = clock_.now().steady;
    next = std::min({next, watch_readers(*site, ledger_, problems_, now), sweep(*site, now)});
  }
  return next;
}

void Switchboard::discover(Site& site) {
  const Discoveries found = site.domain.take_discoveries();
  for (const auto& participant : found.participants) site.directory.add(participant);
  for (const auto& endpoint : found.endpoints) {
    site.directory.add(endpoint);
    site.changed_topics.insert(endpoint.topic);
    if (endpoint.role == Role::writer) mark_unplanned(site, endpoint.guid, 0);
    replan_dependents(site, endpoint);
  }
  for (const auto& guid : found.gone) {
    if (const Endpoint* endpoint = site.directory.find(guid)) {
      site.changed_topics.insert(endpoint->topic);
      on_departure(site, guid);
      replan_dependents(site, *endpoint);
    }
    site.directory.remove(guid);
  }
}

void Switchboard::replan(const WriterId& id) {
  Site* site = sites_.find(id.first);
  if (site != nullptr && site->directory.find(id.second) != nullptr) mark_unplanned(*site, id.second, 0);
}

void Switchboard::replan_dependents(const Site& site, const Endpoint& endpoint) {
  for (const auto& subject : Surroundings::subjects_of(site.config.name, endpoint)) {
    for (const auto& writer : dependents_.of(subject)) replan(writer);
  }
}

bool Switchboard::plan_unplanned(TimePoint until) {
  for (const auto& site : sites_.all()) {
    while (!site->unplanned.empty()) {
      const TimePoint now = clock_.now().steady;
      if (now >= until) return false;
      heartbeat_.working(now);
      const auto next = site->unplanned.extract(site->unplanned.begin());
      if (const Endpoint* writer = site->directory.find(next.key())) plan_for(*site, *writer, next.mapped());
    }
  }
  return true;
}

void Switchboard::plan_for(Site& site, const Endpoint& writer, uint64_t used_readers, bool has_left) {
  const auto selects = [&](const auto& leg) { return leg->output_topic(writer.topic).has_value(); };
  if (!site.inputs.knows(writer.topic) && std::none_of(site.legs.begin(), site.legs.end(), selects)) return;
  SourceWriter& source = site.writers[writer.guid];
  if (!source.intake) source = {site.inputs.intake(writer.topic), site.domain.remote_writer(writer.guid), {}};

  Surroundings surroundings([&](const std::string& name) {
    const Site& found = *sites_.find(name);
    return Surroundings::Domain{found.config, found.directory};
  });
  WriterPlan plan = plan_writer(site.legs, writer, id_);
  apply_service_rules(plan, surroundings, id_, has_left);
  dependents_.set({site.config.name, writer.guid}, std::move(surroundings.consulted));
  const TypeDescription type = settle_type(site, writer, plan, has_left);

  std::vector<Problem> problems;
  for (const auto& refusal : plan.refusals)
    problems.push_back(unreadable_writer(refusal, writer, site.directory, ledger_));
  for (const auto& [flow, reason] : plan.obstacles)
    problems.push_back(failed_flow(flow, reason, Problem::Kind::service));
  if (!plan.flows.empty() && source.intake->has_key_trouble(writer.guid))
    problems.push_back(missing_keys(plan.flows.front()));
  keep_or_retire(writer.guid, source, plan.flows);
  for (const auto& flow : plan.flows) {
    try {
      if (!start_flow(site, source, flow, type, used_readers)) site.deferred.emplace(writer.guid, used_readers);
    } catch (const cyclone::DdsError& error) {
      problems.push_back(failed_flow(flow, error.what()));
    }
  }
  for (auto& running : source.flows) {
    try {
      if (!running.retiring) read_requests(running, running.plan.request_input);
    } catch (const cyclone::DdsError& error) {
      problems.push_back(failed_flow(running.plan, error.what()));
    }
  }
  problems_.replace(subject_of(site, writer.guid), std::move(problems));
  source.intake->assign(writer.guid, taps_of(source), site.deferred.contains(writer.guid));
  if (!plan.flows.empty() && source.remote->has_lost_liveliness()) {
    for (auto& running : source.flows) running.flow->inbox().source_lost(clock_.now().steady);
  }
}

TypeDescription Switchboard::settle_type(Site& site, const Endpoint& writer, WriterPlan& plan, bool has_left) {
  const auto answer = plan.flows.empty() ? nullptr : site.domain.type_of(writer);
  const auto type = answer.value_or(nullptr);
  auto keys = type ? type->keys : nullptr;
  if (const auto known = layouts_.find(writer.type); !keys && writer.keyed && known != layouts_.end())
    keys = known->second;
  for (auto& flow : plan.flows) {
    flow.keys = keys;
    // A writer that has left can no longer be asked, but its samples are waiting.
    flow.is_early = flow.is_early || (!answer && !has_left);
    if (!type) flow.source.type_id = flow.mirror.type_id = "";
  }
  const Wake on_trouble = [this, id = WriterId(site.config.name, writer.guid)] { troubled_.post(id); };
  site.inputs.intake(writer.topic)->use_keys(writer.guid, {keys, writer.is_cyclone, on_trouble});
  return type ? type->description : TypeDescription();
}

void Switchboard::keep_or_retire(const Guid& writer, SourceWriter& source, std::vector<FlowPlan>& wanted) {
  for (auto& running : source.flows) {
    if (running.retiring) continue;
    const auto next = std::find_if(wanted.begin(), wanted.end(),
                                   [&](const FlowPlan& plan) { return can_become(running.plan, plan); });
    if (next == wanted.end() || running.target->leaving ||
        (running.keeper != nullptr && running.keeper->stop_by != never)) {
      // The flow that takes its place gets exactly what comes from here on.
      source.intake->hand_over(writer, &running.flow->inbox());
      running.flow->stop(clock_.now().steady + replacement_drain);
      retire(running);
      continue;
    }
    if (next->source != running.plan.source) running.flow->update(*next);
    running.plan = std::move(*next);
    wanted.erase(next);
  }
}

bool Switchboard::start_flow(Site& site, SourceWriter& source, FlowPlan plan, const TypeDescription& type,
                             uint64_t used_readers) {
  Site& target = *sites_.find(plan.leg->to.domain);
  if (plan.is_early) {
    // Only a flow can hold its source back. Until then such a source is better left without a reader.
    if (!plan.holds_back()) site.inputs.acquire(plan.input, used_readers);
    return false;
  }
  RunningKeeper* keeper = plan.is_kept() ? keepers_.keeper_for(plan, type) : nullptr;
  if (plan.is_kept() && keeper == nullptr) return false;
  RunningFlow made{std::move(plan), &target, keeper,  nullptr, nullptr,
                   source.remote,   nullptr, nullptr, nullptr, nullptr};
  made.lane = keeper != nullptr ? keeper->lane : lanes_.lane_for(made.plan);
  made.latency = ledger_.latency(*made.plan.leg);
  Forwarder& forwarder = made.lane->forwarder;
  const auto task = Forwarder::make_task();
  const Wake wake = forwarder.waker(task);
  // The mirror comes first: by the time the source sees a reader, the far side is hearing of its mirror.
  made.mirror = keeper != nullptr ? keeper->keeper->open_port(made.plan, wake)
                                  : target.domain.open_mirror(made.plan, *made.lane->series, wake, {nullptr, type, {}});
  made.input = site.inputs.acquire(made.plan.input, used_readers);
  const Flow::Parts parts{*made.source,  *made.mirror, made.lane->instances, made.lane->series->counters,
                          *made.latency, clock_};
  made.flow = std::make_unique<Flow>(made.plan, parts, wake, target.joined + discovery_head_start);

  const RunningFlow& running = source.flows.emplace_back(std::move(made));
  ++site.flow_ends;
  ++target.flow_ends;
  keeper != nullptr ? void(++keeper->ports) : target.add_mirror(running.plan);
  log::debug("started " + describe(running.plan));
  const auto report = [this, finished = Finished{&site, running.plan.source.guid, &running}] {
    finished_.post(finished);
  };
  Flow* flow = running.flow.get();
  forwarder.start(task, {[flow] { return flow->run(); }, [flow] { return flow->priority(); }, report});
  return true;
}

void Switchboard::on_departure(Site& site, const Guid& writer) {
  if (site.deferred.contains(writer)) mark_unplanned(site, writer, 0);
  if (const auto unplanned = site.unplanned.extract(writer))
    plan_for(site, *site.directory.find(writer), unplanned.mapped(), true);
  site.domain.forget_type_of(writer);
  dependents_.set({site.config.name, writer}, {});
  const auto source = site.writers.find(writer);
  if (source == site.writers.end()) return;
  for (auto& running : source->second.flows) {
    running.flow->source_departed();
    retire(running);
  }
  problems_.replace(subject_of(site, writer), {});
  site.departed.emplace_back(clock_.now().steady + departure_grace, writer);
}

void Switchboard::reap(const Finished& finished) {
  heartbeat_.working(clock_.now().steady);
  Site& site = *finished.site;
  SourceWriter& source = site.writers.at(finished.writer);
  const auto running =
      std::find_if(source.flows.begin(), source.flows.end(), [&](const auto& f) { return &f == finished.flow; });
  log::debug("ended " + describe(running->plan));
  const bool was_wanted = !running->retiring && !stopping_;
  retire(*running);
  source.intake->detach(finished.writer, &running->flow->inbox());
  const Lanes::Key lane = Lanes::key_of(running->plan);
  const std::string request_topic = running->plan.is_request() ? running->plan.source.topic : "";
  if (running->keeper != nullptr) --running->keeper->ports;
  --site.flow_ends;
  --running->target->flow_ends;
  source.flows.erase(running);
  lanes_.forget_if_unused(lane);
  if (!request_topic.empty()) site.inputs.drop_unused(request_topic);
  site.next_sweep = std::min(site.next_sweep, clock_.now().steady + 1s);

  const Endpoint* writer = site.directory.find(finished.writer);
  if (writer == nullptr || stopping_) return;
  // Either the writer left and came back between two looks at discovery, or its route has changed.
  was_wanted ? mark_unplanned(site, writer->guid, 0) : site.inputs.drop_unused(writer->topic);
}

void Switchboard::stop(TimePoint deadline) {
  stopping_ = true;
  keepers_.stop(deadline);
  for (const auto& site : sites_.all()) {
    for (auto& [guid, source] : site->writers) {
      for (auto& running : source.flows) running.flow->stop(deadline);
    }
  }
}

bool Switchboard::has_flows() const {
  return std::any_of(sites_.all().begin(), sites_.all().end(), [](const auto& site) { return site->flow_ends > 0; });
}

}  // namespace qosbridge

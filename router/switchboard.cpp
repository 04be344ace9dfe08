#include "router/switchboard.h"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "router/log.h"
#include "routes/diagnosis.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// Just after joining, a writer in one domain may be found sooner than its readers in another.
constexpr Duration discovery_head_start = 250ms;

/// How long a departed writer's entry stays, for what Cyclone still delivers of it.
constexpr Duration departure_grace = 5s;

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
  return fmt::format("writer {} {}", site.config.id, format_guid(writer));
}

void retire(RunningFlow& running) {
  if (!std::exchange(running.retiring, true) && running.keeper == nullptr) running.target->remove_mirror(running.plan);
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
      const uint64_t used_readers = site->inputs.last_id();
      const auto writers = site->directory.on_topic(topic, Role::writer);
      for (const Endpoint* writer : writers) {
        if (const auto known = site->writers.find(writer->guid); known != site->writers.end())
          known->second.intake->expect_taps(writer->guid);
      }
      for (const Endpoint* writer : writers) plan_for(*site, *writer, used_readers);
      site->changed_topics.insert(topic);
    }
  }
}

TimePoint Switchboard::step() {
  // Taken before discovery, which by then has told of every departure that ended one of these.
  std::unique_lock lock(finished_mutex_);
  const std::vector<Finished> finished = std::exchange(finished_, {});
  lock.unlock();
  for (const auto& site : sites_.all()) {
    if (!stopping_ && !site->leaving) discover(*site);
  }
  for (const auto& one : finished) reap(one);
  keepers_.step();
  for (const auto& site : sites_.all()) {
    for (const auto& [guid, used_readers] : std::exchange(site->deferred, {})) {
      if (const Endpoint* writer = site->directory.find(guid); writer != nullptr && !stopping_)
        plan_for(*site, *writer, used_readers);
    }
  }

  TimePoint next = never;
  for (const auto& site : sites_.all()) {
    diagnose_readers(*site);
    next = std::min(next, sweep(*site, clock_.now().steady));
  }
  return next;
}

void Switchboard::discover(Site& site) {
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

void Switchboard::plan_for(Site& site, const Endpoint& writer, uint64_t used_readers) {
  heartbeat_.working(clock_.now().steady);
  const auto selects = [&](const auto& leg) { return leg->output_topic(writer.topic).has_value(); };
  if (!site.inputs.knows(writer.topic) && std::none_of(site.legs.begin(), site.legs.end(), selects)) return;
  SourceWriter& source = site.writers[writer.guid];
  if (!source.intake) source = {site.inputs.intake(writer.topic), site.domain.remote_writer(writer.guid), {}};

  WriterPlan plan = plan_writer(site.legs, writer, id_);
  keep_or_retire(writer.guid, source, plan.flows);
  std::vector<Problem> problems;
  for (const auto& refusal : plan.refusals)
    problems.push_back(unreadable_writer(refusal, writer, site.directory, ledger_));
  for (const auto& flow : plan.flows) {
    try {
      if (!start_flow(site, source, flow, used_readers)) site.deferred.emplace(writer.guid, used_readers);
    } catch (const cyclone::DdsError& error) {
      problems.push_back(failed_flow(flow, error.what()));
    }
  }
  problems_.replace(subject_of(site, writer.guid), std::move(problems));
  source.intake->assign(writer.guid, taps_of(source), site.deferred.contains(writer.guid));
  if (!plan.flows.empty() && source.remote->has_lost_liveliness()) {
    for (auto& running : source.flows) running.flow->inbox().source_lost(clock_.now().steady);
  }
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

bool Switchboard::start_flow(Site& site, SourceWriter& source, FlowPlan plan, uint64_t used_readers) {
  Site& target = *sites_.find(plan.leg->to.domain);
  // A writer that has left can no longer be asked for its type, but its samples are waiting.
  const auto type = [&] { return source.has_left ? TypeDescription() : site.domain.type_of(plan.source.guid); };
  RunningKeeper* keeper = plan.is_kept() ? keepers_.keeper_for(plan, type) : nullptr;
  if (plan.is_kept() && keeper == nullptr) return false;
  RunningFlow made{std::move(plan), &target, keeper, nullptr, nullptr, source.remote, nullptr, nullptr, nullptr};
  made.lane = keeper != nullptr ? keeper->lane : lanes_.lane_for(made.plan);
  made.latency = ledger_.latency(*made.plan.leg);
  Forwarder& forwarder = made.lane->forwarder;
  const auto task = Forwarder::make_task();
  const Wake wake = forwarder.waker(task);
  // The mirror comes first: by the time the source sees a reader, the far side is hearing of its mirror.
  made.mirror = keeper != nullptr ? keeper->keeper->open_port(made.plan, wake)
                                  : target.domain.open_mirror(made.plan, *made.lane->series, wake);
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
    const std::lock_guard lock(finished_mutex_);
    finished_.push_back(finished);
    wake_();
  };
  Flow* flow = running.flow.get();
  forwarder.start(task, {[flow] { return flow->run(); }, [flow] { return flow->priority(); }, report});
  return true;
}

void Switchboard::on_departure(Site& site, const Guid& writer) {
  const auto source = site.writers.find(writer);
  if (source == site.writers.end()) return;
  if (const auto deferred = site.deferred.extract(writer)) {
    source->second.has_left = true;
    plan_for(site, *site.directory.find(writer), deferred.mapped());
    source->second.has_left = false;
  }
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
  if (running->keeper != nullptr) --running->keeper->ports;
  --site.flow_ends;
  --running->target->flow_ends;
  source.flows.erase(running);
  lanes_.forget_if_unused(lane);
  site.next_sweep = std::min(site.next_sweep, clock_.now().steady + 1s);

  const Endpoint* writer = site.directory.find(finished.writer);
  if (writer == nullptr || stopping_) return;
  // Either the writer left and came back between two looks at discovery, or its route has changed.
  was_wanted ? plan_for(site, *writer) : site.inputs.drop_unused(writer->topic);
}

void Switchboard::diagnose_readers(Site& site) {
  for (const auto& topic : std::exchange(site.changed_topics, {})) {
    std::vector<const FlowPlan*> plans;
    if (const auto mirrors = site.mirrors.find(topic); mirrors != site.mirrors.end()) {
      plans.assign(mirrors->second.begin(), mirrors->second.end());
    }
    problems_.replace(fmt::format("readers {} {}", site.config.id, topic),
                      unserved_readers(plans, site.directory, ledger_));
  }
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

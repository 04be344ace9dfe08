#include "router/control/flow_manager.h"

#include <fmt/core.h>

#include <algorithm>

#include "router/log.h"
#include "routes/diagnosis/diagnosis.h"
#include "routes/plan/election.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

std::string describe(const FlowPlan& plan) {
  return fmt::format("route {}: writer {} of {} in domain {} to {} in domain {}", in_quotes(plan.leg->route->name),
                     format_guid(plan.source.guid), in_quotes(plan.source.topic), printable(plan.leg->from.domain),
                     in_quotes(plan.mirror.topic), printable(plan.leg->to.domain));
}

bool same_output(const FlowPlan& a, const FlowPlan& b) {
  return a.leg->route->name == b.leg->route->name && a.leg->output == b.leg->output;
}

/// Whether what a standby has kept for one plan serves the other.
bool keeps_alike(const FlowPlan& a, const FlowPlan& b) {
  return treat_alike(*a.leg, *b.leg) && a.input == b.input && (a.is_dormant == b.is_dormant || !b.rival);
}

/// A request reader tells clients that there is a server, so it goes at once. Throws DdsError.
void read_requests(RunningFlow& running, const Terms* terms) {
  InputPool& inputs = running.target->inputs;
  auto before = std::exchange(running.request_input, terms != nullptr ? inputs.acquire(*terms, 0) : nullptr);
  if (!before) return;
  const std::string topic = std::exchange(before, nullptr)->terms.topic;
  inputs.drop_unused(topic);
}

void retire(RunningFlow& running) {
  read_requests(running, nullptr);
  if (!std::exchange(running.retiring, true) && running.keeper == nullptr) running.target->remove_mirror(running.plan);
}

std::vector<Intake::Tap> taps_of(SourceWriter& source) {
  std::vector<Intake::Tap> taps;
  for (auto& running : source.flows) {
    if (!running.retiring && running.input) taps.push_back({running.input->identity.id, &running.flow->inbox()});
  }
  for (auto& waiting : source.standbys) {
    if (waiting.input) taps.push_back({waiting.input->identity.id, waiting.standby.get()});
  }
  return taps;
}

void retry_by(Flows::Job& job, TimePoint when) { job.retry = std::min(job.retry.value_or(never), when); }

void reserve_inputs(Flows::Job& job) {
  if (!job.retry) return job.source.reserved.clear();
  for (const auto& running : job.source.flows) job.source.reserved.insert(running.input);
}

/// For a source whose samples wait in the intake. Once it has a flow, that holds it back.
void hold_back_unplanned(SourceWriter& source, bool held) {
  if (std::exchange(source.is_held_back, held) != held) source.remote->hold_back(held);
}

/// Runs `work`, and notes why Cyclone refused it.
void attempt(Flows::Job& job, const FlowPlan& plan, const std::function<void()>& work) {
  try {
    work();
  } catch (const cyclone::DdsError& error) {
    job.problems.push_back(failed_flow(plan, error.what()));
  }
}

}  // namespace

void Flows::apply(Job& job, WriterPlan plan) {
  SourceWriter& source = job.source;
  keep_or_retire(job, plan);
  std::list<RunningStandby> before = std::exchange(source.standbys, {});
  for (const auto& flow : plan.flows) {
    const auto waiting = std::ranges::find_if(before, [&](const auto& one) { return keeps_alike(one.plan, flow); });
    attempt(job, flow, [&] {
      if (start_or_stand_by(job, flow, waiting != before.end() ? &*waiting : nullptr))
        source.standbys.splice(source.standbys.end(), before, waiting);
    });
  }
  for (auto& running : source.flows) {
    if (running.retiring) continue;
    attempt(job, running.plan, [&] {
      if (!running.input && !running.plan.is_dormant)
        running.input = job.site.inputs.acquire(running.plan.input, job.all_readers);
      read_requests(running, running.plan.request_input.get());
    });
  }
  source.intake->assign(job.writer, taps_of(source), job.retry.has_value());
  hold_back_unplanned(source, job.must_not_overflow && source.intake->is_backlogged(job.writer));
  if (!source.flows.empty() && source.remote->has_lost_liveliness()) {
    for (auto& running : source.flows) running.flow->inbox().source_lost(clock_.now().steady);
  }
  reserve_inputs(job);
  if (before.empty()) return;
  const std::string topic = before.front().plan.source.topic;
  before.clear();
  job.site.inputs.drop_unused(topic);
}

void Flows::keep_or_retire(Job& job, WriterPlan& plan) {
  for (auto& running : job.source.flows) {
    if (running.retiring) continue;
    const auto is_its = [&](const FlowPlan& other) { return same_output(running.plan, other); };
    const auto next = std::ranges::find_if(plan.flows, is_its);
    const bool stays = !running.target->leaving && (running.keeper == nullptr || running.keeper->stop_by == never);
    if (next != plan.flows.end() && next->rival) {
      const std::vector<SampleRef> queued = yield(job.source, running);
      attempt(job, *next, [&] {
        // A new reader is sent a durable source's history again.
        const RunningStandby& waiting = stand_by(job, *next, job.all_readers);
        for (size_t i = 0; i < queued.size() && waiting.input && !waiting.input->identity.durable; ++i)
          waiting.standby->offer(queued[i]);
      });
    } else if (next != plan.flows.end() && stays && can_become(running.plan, *next)) {
      if (next->source != running.plan.source) running.flow->update(*next);
      running.plan = std::move(*next);
      plan.flows.erase(next);
    } else if (std::ranges::any_of(plan.echoes, is_its)) {
      yield(job.source, running);
    } else {
      // The flow that takes its place gets exactly what comes from here on.
      job.source.intake->hand_over(job.writer, &running.flow->inbox());
      running.flow->stop(clock_.now().steady + replacement_drain);
      retire(running);
    }
  }
}

bool Flows::start_or_stand_by(Job& job, const FlowPlan& plan, RunningStandby* waiting) {
  Site& target = *sites_.find(plan.leg->to.domain);
  if (plan.rival) {
    if (waiting == nullptr) {
      stand_by(job, plan, job.used_readers);
      return false;
    }
    waiting->plan = plan;
    waiting->alone_since = never;
    return true;
  }
  const Handover handover = waiting != nullptr ? target.vigil.handover_from(*waiting->plan.rival, target) : Handover();
  if (waiting != nullptr && lingers(job, *waiting, handover)) return true;
  // A mirror is a claim, so a router that has just joined listens first.
  const bool is_settled = target.settles <= clock_.now().steady;
  const bool is_ready = is_settled && !plan.is_early;
  RunningKeeper* keeper = plan.is_kept() && is_ready ? keepers_.keeper_for(plan) : nullptr;
  if (!is_ready || (plan.is_kept() && keeper == nullptr)) {
    // A source that would lose nothing directly sees no reader until there is a place to forward to.
    if (!plan.is_dormant && (is_settled || !plan.holds_back())) job.site.inputs.acquire(plan.input, job.used_readers);
    job.must_not_overflow = job.must_not_overflow || plan.holds_back();
    ledger_.series(*plan.leg, plan.source.topic);
    retry_by(job, is_settled ? never : target.settles);
    return waiting != nullptr;
  }
  if (waiting == nullptr || !waiting->input || plan.is_dormant) {
    RunningFlow& running = start(job, plan, keeper, {});
    // The mirror comes first: by the time the source sees a reader, the far side is hearing of its mirror.
    if (!plan.is_dormant && waiting == nullptr) running.input = job.site.inputs.acquire(plan.input, job.used_readers);
    return false;
  }

  job.source.intake->hand_over(job.writer, waiting->standby.get());
  Standby::Legacy legacy = waiting->standby->take_over(handover);
  RunningFlow& running = start(job, plan, keeper, {nullptr, std::move(legacy.history), never, legacy.first_available});
  running.input = waiting->input;
  Inbox& inbox = running.flow->inbox();
  if (handover.farewell) inbox.resume_after(*handover.farewell, handover.farewell->source == job.writer);
  for (const auto& sample : legacy.unsent) inbox.offer(sample);
  return false;
}

bool Flows::lingers(Job& job, RunningStandby& waiting, const Handover& handover) const {
  const TimePoint now = clock_.now().steady;
  waiting.alone_since = std::min(waiting.alone_since, now);
  // The rival may only have been the first to see the source go, and a new mirror would serve its history again.
  const bool may_be_leaving = handover.farewell && handover.farewell->source_left &&
                              waiting.plan.mirror.qos.durability != Durability::volatile_;
  const bool waits = (may_be_leaving && (job.source.remains || now < waiting.alone_since + 2 * discovery_time)) ||
                     job.source.remote->has_lost_liveliness();
  if (waits && !job.source.remains) retry_by(job, now + discovery_time);
  return waits;
}

RunningStandby& Flows::stand_by(Job& job, const FlowPlan& plan, uint64_t used_readers) {
  Site& target = *sites_.find(plan.leg->to.domain);
  // The rival's lease is taken to be the router's own.
  const Duration window = target.config.lease_duration.value_or(10s) + replacement_drain + 1s;
  auto input = plan.is_dormant ? nullptr : job.site.inputs.acquire(plan.input, used_readers);
  log::debug("standing by for " + describe(plan));
  return job.source.standbys.emplace_back(
      RunningStandby{plan, target.mark_standby(ledger_.series(*plan.leg, plan.source.topic)), std::move(input),
                     std::make_unique<Standby>(plan, window)});
}

RunningFlow& Flows::start(Job& job, const FlowPlan& plan, RunningKeeper* keeper, Heritage heritage) {
  Site& target = *sites_.find(plan.leg->to.domain);
  const bool stands_by = keeper != nullptr && keeper->stands_by;
  RunningFlow made{plan, &target, keeper};
  if (stands_by) made.standby_mark = target.mark_standby(ledger_.series(*plan.leg, plan.source.topic));
  made.lane = keeper != nullptr ? keeper->lane : lanes_.lane_for(plan, target.config);
  made.latency = stands_by ? std::make_shared<LatencyHistogram>() : ledger_.latency(*plan.leg);
  made.bandwidth = stands_by ? nullptr : lanes_.bandwidth_for(*plan.leg);
  made.source = job.source.remote;
  Forwarder& forwarder = made.lane->forwarder;
  const auto task = Forwarder::make_task();
  const Wake wake = forwarder.waker(task);
  made.mirror = keeper != nullptr ? keeper->keeper->open_port(plan, wake)
                                  : target.domain.open_mirror(plan, *made.lane->series, wake, std::move(heritage));
  const Flow::Parts parts{*made.source, *made.mirror, made.lane->instances, made.lane->series->counters, *made.latency,
                          clock_,       budget_,      made.bandwidth.get()};
  made.flow =
      std::make_unique<Flow>(plan, parts, wake, plan.is_contested ? clock_.now().steady + discovery_time : at_once);
  ++claims_;
  std::memcpy(made.claim.bytes.data() + sizeof claims_, &claims_, sizeof claims_);

  RunningFlow& running = job.source.flows.emplace_back(std::move(made));
  ++job.site.flow_ends;
  ++target.flow_ends;
  keeper != nullptr ? void(++keeper->ports) : target.add_mirror(running.plan);
  target.own.add(claim_of(plan, running.claim));
  log::debug("started " + describe(plan));
  Flow* flow = running.flow.get();
  forwarder.start(task, {[flow] { return flow->run(); }, [flow] { return flow->priority(); },
                         [this, ended = Ended{&job.site, job.writer, &running}] { ended_.post(ended); }});
  return running;
}

std::vector<SampleRef> Flows::yield(SourceWriter& source, RunningFlow& running) {
  source.intake->hand_over(running.plan.source.guid, &running.flow->inbox());
  std::vector<SampleRef> queued = running.flow->inbox().close(Drop::duplicate);
  running.flow->abandon();
  retire(running);
  withdraw_claim(running);
  return queued;
}

void Flows::withdraw_claim(RunningFlow& running) {
  Site& target = *running.target;
  if (const Endpoint* claim = target.own.find(running.claim)) on_claim_(target, *claim);
  target.own.remove(running.claim);
}

void Flows::on_departure(SourceWriter& source) {
  for (auto& running : source.flows) {
    running.flow->source_departed();
    if (!running.input) running.flow->inbox().source_left();
    retire(running);
  }
  source.reserved.clear();
  hold_back_unplanned(source, false);
  end_standbys(source);
}

void Flows::end_standbys(SourceWriter& source) {
  for (auto& waiting : source.standbys) source.intake->detach(waiting.plan.source.guid, waiting.standby.get());
  source.standbys.clear();
}

bool Flows::reap(const Ended& ended) {
  Site& site = *ended.site;
  SourceWriter& source = site.writers.at(ended.writer);
  const auto running = std::ranges::find_if(source.flows, [&](const auto& one) { return &one == ended.flow; });
  const FlowPlan plan = running->plan;
  log::debug("ended " + describe(plan));
  const bool was_wanted = !running->retiring;
  retire(*running);
  source.intake->detach(ended.writer, &running->flow->inbox());
  if (Site& target = *running->target; target.standbys > 0 && target.own.find(running->claim) != nullptr) {
    // One of the router's own standbys may go on from here.
    Endpoint last = claim_of(plan, running->claim);
    record_farewell(running->flow->farewell(), last.qos);
    target.bury(last, clock_.now().steady);
  }
  withdraw_claim(*running);
  if (running->keeper != nullptr) --running->keeper->ports;
  --site.flow_ends;
  --running->target->flow_ends;
  source.flows.erase(running);
  lanes_.forget_if_unused(Lanes::key_of(plan));
  site.next_sweep = std::min(site.next_sweep, clock_.now().steady + 1s);
  // A reader stays for a publisher that restarts, unless it means something by being there.
  const bool has_changed = !was_wanted && site.directory.find(ended.writer) != nullptr;
  if (has_changed || plan.is_request() || plan.leg->route->on_demand) site.inputs.drop_unused(plan.source.topic);
  return was_wanted;
}

}  // namespace qosbridge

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
void read_requests(RunningFlow& running, const EndpointSpec* spec) {
  InputPool& inputs = running.target->inputs;
  auto before = std::exchange(running.request_input, spec != nullptr ? inputs.acquire(*spec, 0) : nullptr);
  if (!before) return;
  const std::string topic = std::exchange(before, nullptr)->spec.topic;
  inputs.drop_unused(topic);
}

void retire(RunningFlow& running) {
  read_requests(running, nullptr);
  if (!std::exchange(running.retiring, true) && running.durable == nullptr) running.target->remove_mirror(running.plan);
}

std::vector<Demultiplexer::Tap> taps_of(SourceWriter& source) {
  std::vector<Demultiplexer::Tap> taps;
  for (auto& running : source.flows) {
    if (!running.retiring && running.input) taps.push_back({running.input->identity.id, &running.flow->inbox()});
  }
  for (auto& waiting : source.standbys) {
    if (waiting.input) taps.push_back({waiting.input->identity.id, waiting.standby.get()});
  }
  return taps;
}

void retry_by(FlowManager::Job& job, TimePoint when) { job.retry = std::min(job.retry.value_or(never), when); }

void reserve_inputs(FlowManager::Job& job) {
  if (!job.retry) return job.source.reserved.clear();
  for (const auto& running : job.source.flows) job.source.reserved.insert(running.input);
}

/// For a source whose samples wait in the demultiplexer. Once it has a flow, that holds it back.
void hold_back_unplanned(SourceWriter& source, bool held) {
  if (std::exchange(source.is_held_back, held) != held) source.remote->hold_back(held);
}

/// Runs `work`, and notes why Cyclone refused it.
void attempt(FlowManager::Job& job, const FlowPlan& plan, const std::function<void()>& work) {
  try {
    work();
  } catch (const cyclone::DdsError& error) {
    job.problems.push_back(failed_flow(plan, error.what()));
  }
}

}  // namespace

void FlowManager::apply(Job& job, WriterPlan plan) {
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
  source.demux->assign(job.writer, taps_of(source), job.retry.has_value());
  hold_back_unplanned(source, job.must_not_overflow && source.demux->is_backlogged(job.writer));
  if (!source.flows.empty() && source.remote->has_lost_liveliness()) {
    for (auto& running : source.flows) running.flow->inbox().source_lost(clock_.now().steady);
  }
  reserve_inputs(job);
  if (before.empty()) return;
  const std::string topic = before.front().plan.source.topic;
  before.clear();
  job.site.inputs.drop_unused(topic);
}

void FlowManager::keep_or_retire(Job& job, WriterPlan& plan) {
  for (auto& running : job.source.flows) {
    if (running.retiring) continue;
    const auto is_its = [&](const FlowPlan& other) { return same_output(running.plan, other); };
    const auto next = std::ranges::find_if(plan.flows, is_its);
    const bool stays = !running.target->leaving && (running.durable == nullptr || running.durable->stop_by == never);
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
      job.source.demux->hand_over(job.writer, &running.flow->inbox());
      running.flow->stop(clock_.now().steady + replacement_drain);
      retire(running);
    }
  }
}

bool FlowManager::start_or_stand_by(Job& job, const FlowPlan& plan, RunningStandby* waiting) {
  JoinedDomain& target = *domains_.find(plan.leg->to.domain);
  if (plan.rival) {
    if (waiting == nullptr) {
      stand_by(job, plan, job.used_readers);
      return false;
    }
    waiting->plan = plan;
    waiting->alone_since = never;
    return true;
  }
  const Handover handover =
      waiting != nullptr ? target.peer_monitor.handover_from(*waiting->plan.rival, target) : Handover();
  if (waiting != nullptr && lingers(job, *waiting, handover)) return true;
  // A mirror is a claim, so a router that has just joined listens first.
  const bool is_settled = target.settles <= clock_.now().steady;
  const bool is_ready = is_settled && !plan.is_early;
  RunningDurableWriter* durable = plan.is_kept() && is_ready ? durable_writers_.writer_for(plan) : nullptr;
  if (!is_ready || (plan.is_kept() && durable == nullptr)) {
    // A source that would lose nothing directly sees no reader until there is a place to forward to.
    if (!plan.is_dormant && (is_settled || !plan.holds_back())) job.site.inputs.acquire(plan.input, job.used_readers);
    job.must_not_overflow = job.must_not_overflow || plan.holds_back();
    route_counters_.series(*plan.leg, plan.source.topic);
    retry_by(job, is_settled ? never : target.settles);
    return waiting != nullptr;
  }
  if (waiting == nullptr || !waiting->input || plan.is_dormant) {
    RunningFlow& running = start(job, plan, durable, {});
    // The mirror comes first: by the time the source sees a reader, the far side is hearing of its mirror.
    if (!plan.is_dormant && waiting == nullptr) running.input = job.site.inputs.acquire(plan.input, job.used_readers);
    return false;
  }

  job.source.demux->hand_over(job.writer, waiting->standby.get());
  Standby::Backlog backlog = waiting->standby->take_over(handover);
  RunningFlow& running =
      start(job, plan, durable, {nullptr, std::move(backlog.history), never, backlog.first_available});
  running.input = waiting->input;
  Inbox& inbox = running.flow->inbox();
  if (handover.handover_mark) inbox.resume_after(*handover.handover_mark, handover.handover_mark->source == job.writer);
  for (const auto& sample : backlog.unsent) inbox.offer(sample);
  return false;
}

bool FlowManager::lingers(Job& job, RunningStandby& waiting, const Handover& handover) const {
  const TimePoint now = clock_.now().steady;
  waiting.alone_since = std::min(waiting.alone_since, now);
  // The rival may only have been the first to see the source go, and a new mirror would serve its history again.
  const bool may_be_leaving = handover.handover_mark && handover.handover_mark->source_left &&
                              waiting.plan.mirror.qos.durability != Durability::volatile_;
  const bool waits = (may_be_leaving && (job.source.last_seen || now < waiting.alone_since + 2 * discovery_time)) ||
                     job.source.remote->has_lost_liveliness();
  if (waits && !job.source.last_seen) retry_by(job, now + discovery_time);
  return waits;
}

RunningStandby& FlowManager::stand_by(Job& job, const FlowPlan& plan, uint64_t used_readers) {
  JoinedDomain& target = *domains_.find(plan.leg->to.domain);
  // The rival's lease is taken to be the router's own.
  const Duration window = target.config.lease_duration.value_or(10s) + replacement_drain + 1s;
  auto input = plan.is_dormant ? nullptr : job.site.inputs.acquire(plan.input, used_readers);
  log::debug("standing by for " + describe(plan));
  return job.source.standbys.emplace_back(
      RunningStandby{plan, target.mark_standby(route_counters_.series(*plan.leg, plan.source.topic)), std::move(input),
                     std::make_unique<Standby>(plan, window)});
}

RunningFlow& FlowManager::start(Job& job, const FlowPlan& plan, RunningDurableWriter* durable, InitialHistory initial) {
  JoinedDomain& target = *domains_.find(plan.leg->to.domain);
  const bool stands_by = durable != nullptr && durable->stands_by;
  RunningFlow made{plan, &target, durable};
  if (stands_by) made.standby_mark = target.mark_standby(route_counters_.series(*plan.leg, plan.source.topic));
  made.output_topic = durable != nullptr ? durable->output_topic : output_topics_.topic_for(plan, target.config);
  made.latency = stands_by ? std::make_shared<LatencyHistogram>() : route_counters_.latency(*plan.leg);
  made.bandwidth = stands_by ? nullptr : output_topics_.bandwidth_for(*plan.leg);
  made.source = job.source.remote;
  Forwarder& forwarder = made.output_topic->forwarder;
  const auto task = Forwarder::make_task();
  const Wake wake = forwarder.waker(task);
  if (durable != nullptr) {
    made.port = durable->durable->open_port(plan, wake);
  } else {
    made.mirror = target.domain.open_mirror(plan, *made.output_topic->series, wake, std::move(initial));
  }
  const Flow::Parts parts{*made.source,
                          made.port ? FlowOutput(*made.port) : FlowOutput(*made.mirror),
                          made.output_topic->instances,
                          made.output_topic->series->counters,
                          *made.latency,
                          clock_,
                          budget_,
                          made.bandwidth.get()};
  made.flow =
      std::make_unique<Flow>(plan, parts, wake, plan.is_contested ? clock_.now().steady + discovery_time : at_once);
  ++claims_;
  std::memcpy(made.claim.bytes.data() + sizeof claims_, &claims_, sizeof claims_);

  RunningFlow& running = job.source.flows.emplace_back(std::move(made));
  ++job.site.flow_ends;
  ++target.flow_ends;
  durable != nullptr ? void(++durable->ports) : target.add_mirror(running.plan);
  target.own.add(claim_of(plan, running.claim));
  log::debug("started " + describe(plan));
  Flow* flow = running.flow.get();
  forwarder.start(task, {[flow] { return flow->run(); }, [flow] { return flow->priority(); },
                         [this, ended = Ended{&job.site, job.writer, &running}] { ended_.post(ended); }});
  return running;
}

std::vector<SampleRef> FlowManager::yield(SourceWriter& source, RunningFlow& running) {
  source.demux->hand_over(running.plan.source.guid, &running.flow->inbox());
  std::vector<SampleRef> queued = running.flow->inbox().close(Drop::duplicate);
  running.flow->abandon();
  retire(running);
  withdraw_claim(running);
  return queued;
}

void FlowManager::withdraw_claim(RunningFlow& running) {
  JoinedDomain& target = *running.target;
  if (const Endpoint* claim = target.own.find(running.claim)) on_claim_(target, *claim);
  target.own.remove(running.claim);
}

void FlowManager::on_departure(SourceWriter& source) {
  for (auto& running : source.flows) {
    running.flow->source_departed();
    if (!running.input) running.flow->inbox().source_left();
    retire(running);
  }
  source.reserved.clear();
  hold_back_unplanned(source, false);
  end_standbys(source);
}

void FlowManager::end_standbys(SourceWriter& source) {
  for (auto& waiting : source.standbys) source.demux->detach(waiting.plan.source.guid, waiting.standby.get());
  source.standbys.clear();
}

bool FlowManager::reap(const Ended& ended) {
  JoinedDomain& site = *ended.site;
  SourceWriter& source = site.writers.at(ended.writer);
  const auto running = std::ranges::find_if(source.flows, [&](const auto& one) { return &one == ended.flow; });
  const FlowPlan plan = running->plan;
  log::debug("ended " + describe(plan));
  const bool was_wanted = !running->retiring;
  retire(*running);
  source.demux->detach(ended.writer, &running->flow->inbox());
  if (JoinedDomain& target = *running->target; target.standbys > 0 && target.own.find(running->claim) != nullptr) {
    // One of the router's own standbys may go on from here.
    Endpoint last = claim_of(plan, running->claim);
    record_handover_mark(running->flow->handover_mark(), last.qos);
    target.remember_departed(last, clock_.now().steady);
  }
  withdraw_claim(*running);
  if (running->durable != nullptr) --running->durable->ports;
  --site.flow_ends;
  --running->target->flow_ends;
  source.flows.erase(running);
  output_topics_.forget_if_unused(OutputTopics::key_of(plan));
  site.next_sweep = std::min(site.next_sweep, clock_.now().steady + 1s);
  // A reader stays for a publisher that restarts, unless it means something by being there.
  const bool has_changed = !was_wanted && site.directory.find(ended.writer) != nullptr;
  if (has_changed || plan.is_request() || plan.leg->route->on_demand) site.inputs.drop_unused(plan.source.topic);
  return was_wanted;
}

}  // namespace qosbridge

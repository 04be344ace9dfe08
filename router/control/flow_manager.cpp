#include "router/control/flow_manager.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "router/log.h"
#include "routes/diagnosis/diagnosis.h"
#include "routes/payload/payload_rules.h"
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
  return treat_alike(*a.leg, *b.leg) && see_payloads_alike(*a.leg, *b.leg) &&
         can_follow(a.rules.get(), b.rules.get()) && a.input == b.input && (a.is_dormant == b.is_dormant || !b.rival);
}

void retire(RunningFlow& running) {
  if (!std::exchange(running.retiring, true) && !running.durable) running.target->mirrors().remove(running.plan);
}

void retry_by(FlowManager::Job& job, TimePoint when) { job.retry = std::min(job.retry.value_or(never), when); }

/// Runs `work`, and notes why the domain refused it.
void attempt(FlowManager::Job& job, const FlowPlan& plan, const std::function<void()>& work) {
  try {
    work();
  } catch (const DdsError& error) {
    Problem problem = failed_flow(plan, error.what());
    if (std::ranges::count(job.problems, problem.message, &Problem::message) == 0)
      job.problems.push_back(std::move(problem));
    job.was_refused = true;
  }
}

}  // namespace

void FlowManager::apply(Job& job, WriterPlan plan) {
  SourceWriter& source = job.source;
  keep_or_retire(job, plan);
  std::list<RunningStandby> before = std::exchange(source.standbys_, {});
  for (const auto& flow : plan.flows) {
    const auto waiting = std::ranges::find_if(before, [&](const auto& one) { return keeps_alike(one.plan, flow); });
    // Where the domain refuses its mirror, it goes on standing by.
    bool stays = waiting != before.end();
    attempt(job, flow, [&] { stays = start_or_stand_by(job, flow, stays ? &*waiting : nullptr); });
    if (stays) source.standbys_.splice(source.standbys_.end(), before, waiting);
  }
  connect(job);
  hold_back_unplanned(source, job.must_not_overflow && source.demux().is_backlogged(source.guid()));
  const bool has_released = !job.retry && !std::exchange(source.reserved_, {}).empty();
  for (const auto& running : source.flows_) {
    if (job.retry) source.reserved_.insert(running.input);
  }
  source.standbys_.empty() ? void(standing_by_.erase(&source)) : void(standing_by_.insert(&source));
  if (has_released) source.domain().inputs().sweep_by(clock_.now().steady + 1s);
  if (before.empty() && !(has_released && plan.flows.empty())) return;
  before.clear();
  source.domain().inputs().drop_unused(source.topic_);
}

void FlowManager::connect(Job& job) {
  SourceWriter& source = job.source;
  std::vector<Demultiplexer::Tap> taps;
  for (auto& running : source.flows_) {
    if (running.retiring) continue;
    attempt(job, running.plan, [&] {
      if (!running.input && !running.plan.is_dormant)
        running.input = source.domain().inputs().acquire(running.plan.input, job.all_readers);
    });
    if (running.input) taps.push_back({running.input->identity.id, &running.flow->inbox()});
  }
  for (auto& waiting : source.standbys_) {
    if (waiting.input) taps.push_back({waiting.input->identity.id, waiting.standby.get()});
  }
  source.demux().assign(source.guid(), std::move(taps), job.retry.has_value());
  if (source.flows_.empty() || !source.remote_->has_lost_liveliness()) return;
  for (auto& running : source.flows_) running.flow->inbox().source_lost(clock_.now().steady);
}

void FlowManager::hold_back_unplanned(SourceWriter& source, bool held) {
  if (std::exchange(source.is_held_back_, held) != held) source.remote_->hold_back(held);
}

void FlowManager::keep_or_retire(Job& job, WriterPlan& plan) {
  for (auto& running : job.source.flows_) {
    if (running.retiring) continue;
    const auto is_its = [&](const FlowPlan& other) { return same_output(running.plan, other); };
    const auto next = std::ranges::find_if(plan.flows, is_its);
    const bool stays = !running.target->is_leaving() && !(running.durable && running.durable->is_ending());
    if (next != plan.flows.end() && next->rival) {
      const std::vector<SampleRef> queued = yield(job.source, running);
      attempt(job, *next, [&] {
        // A new reader is sent a durable source's history again.
        const RunningStandby& waiting = stand_by(job, *next, job.all_readers);
        if (!waiting.input || waiting.input->identity.durable) return;
        for (const auto& sample : queued) waiting.standby->offer(sample);
      });
    } else if (next != plan.flows.end() && stays && can_become(running.plan, *next)) {
      if (next->source != running.plan.source || next->mirror != running.plan.mirror ||
          next->rules != running.plan.rules)
        running.flow->update(*next);
      running.plan = std::move(*next);
      plan.flows.erase(next);
    } else if (std::ranges::any_of(plan.echoes, is_its)) {
      yield(job.source, running);
    } else {
      // The flow that takes its place gets exactly what comes from here on.
      job.source.demux().hand_over(job.source.guid(), &running.flow->inbox());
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
    waiting->standby->allow_for(plan.rival->lag.value_or(Duration()));
    waiting->alone_since = never;
    return true;
  }
  const Handover handover = waiting != nullptr ? target.handover_from(*waiting->plan.rival) : Handover();
  if (waiting != nullptr && lingers(job, *waiting, handover)) return true;

  // Other routers stand by once they see a mirror, so a router that has just joined listens for theirs first.
  const bool is_ready = target.settles_at() <= clock_.now().steady && !plan.is_early;
  auto durable = plan.is_kept() && is_ready ? durable_writers_.writer_for(plan) : std::nullopt;
  if (!is_ready || (plan.is_kept() && !durable)) {
    postpone(job, plan, target);
    return waiting != nullptr;
  }
  if (waiting != nullptr && waiting->input && !plan.is_dormant) {
    take_over(job, plan, std::move(durable), *waiting, handover);
    return false;
  }
  RunningFlow& running = start(job, plan, std::move(durable), {});
  // The mirror comes first: by the time the source sees a reader, the far side is hearing of its mirror.
  if (!plan.is_dormant && waiting == nullptr)
    running.input = job.source.domain().inputs().acquire(plan.input, job.used_readers);
  return false;
}

void FlowManager::postpone(Job& job, const FlowPlan& plan, const JoinedDomain& target) {
  const bool is_settled = target.settles_at() <= clock_.now().steady;
  job.must_not_overflow = job.must_not_overflow || plan.holds_back();
  route_counters_.series(*plan.leg, plan.source.topic);
  retry_by(job, is_settled ? never : target.settles_at());
  // A source that would lose nothing directly sees no reader until there is a place to forward to.
  if (!plan.is_dormant && (is_settled || !plan.holds_back()))
    job.source.domain().inputs().acquire(plan.input, job.used_readers);
}

void FlowManager::take_over(Job& job, const FlowPlan& plan, std::optional<DurableWriters::Use> durable,
                            RunningStandby& waiting, const Handover& handover) {
  const Guid& writer = job.source.guid();
  job.source.demux().hand_over(writer, waiting.standby.get());
  Standby::Backlog backlog = waiting.standby->take_over(handover);
  RunningFlow& running =
      start(job, plan, std::move(durable), {nullptr, std::move(backlog.history), never, backlog.first_available});
  running.input = waiting.input;
  if (!backlog.passed.empty()) running.flow->inherit_instances(std::move(backlog.passed));
  Inbox& inbox = running.flow->inbox();
  if (const auto& mark = handover.handover_mark) inbox.resume_after(*mark, mark->source == writer);
  for (const auto& sample : backlog.unsent) inbox.offer(sample);
}

bool FlowManager::lingers(Job& job, RunningStandby& waiting, const Handover& handover) const {
  const TimePoint now = clock_.now().steady;
  waiting.alone_since = std::min(waiting.alone_since, now);
  // The rival may only have been the first to see the source go, and a new mirror would serve its history again.
  const bool may_be_leaving = handover.handover_mark && handover.handover_mark->source_left &&
                              waiting.plan.mirror.qos.durability != Durability::volatile_;
  const bool waits = (may_be_leaving && (job.source_has_left || now < waiting.alone_since + 2 * discovery_time)) ||
                     job.source.remote_->has_lost_liveliness();
  if (waits && !job.source_has_left) retry_by(job, now + discovery_time);
  return waits;
}

RunningStandby& FlowManager::stand_by(Job& job, const FlowPlan& plan, uint64_t used_readers) {
  JoinedDomain& target = *domains_.find(plan.leg->to.domain);
  // The rival's lease is taken to be the router's own.
  const Duration window = target.config().announced_lease() + replacement_drain + 1s;
  auto input = plan.is_dormant ? nullptr : job.source.domain().inputs().acquire(plan.input, used_readers);
  log::debug("standing by for " + describe(plan));
  return job.source.standbys_.emplace_back(
      RunningStandby{plan, StandbyMark(target, route_counters_.series(*plan.leg, plan.source.topic)), std::move(input),
                     std::make_unique<Standby>(plan, window)});
}

RunningFlow& FlowManager::start(Job& job, const FlowPlan& plan, std::optional<DurableWriters::Use> durable,
                                InitialHistory initial) {
  JoinedDomain& target = *domains_.find(plan.leg->to.domain);
  const bool stands_by = durable && durable->stands_by();
  RunningFlow made{plan, DomainUse(job.source.domain()), DomainUse(target), {}, std::move(durable)};
  if (stands_by) made.standby_mark.emplace(target, route_counters_.series(*plan.leg, plan.source.topic));
  made.output_topic = made.durable ? made.durable->output_topic() : output_topics_.topic_for(plan);
  made.latency = stands_by ? std::make_shared<LatencyHistogram>() : route_counters_.latency(*plan.leg);
  made.bandwidth = stands_by ? nullptr : output_topics_.bandwidth_for(*plan.leg);
  made.source = job.source.remote_;

  OutputTopic& topic = *made.output_topic;
  const auto task = Forwarder::make_task();
  const Wake wake = topic.forwarder.waker(task);
  if (made.durable) {
    made.port = made.durable->open_port(plan, wake);
  } else {
    if (auto orphan = orphans_.extract({plan.source.guid, plan.leg->route->name, plan.leg->output});
        orphan && initial.history.empty() && see_payloads_alike(*orphan.mapped().leg, *plan.leg))
      initial.history = std::move(orphan.mapped().history);
    made.mirror = target.dds().open_mirror(plan, *topic.series, wake, std::move(initial));
  }
  const FlowOutput output = made.port ? FlowOutput(*made.port) : FlowOutput(*made.mirror);
  const Flow::Parts parts{*made.source,  output, topic.instances, topic.series->counters,
                          *made.latency, clock_, budget_,         made.bandwidth.get()};
  made.flow =
      std::make_unique<Flow>(plan, parts, wake, plan.is_contested ? clock_.now().steady + discovery_time : at_once);
  ++claims_;
  std::memcpy(made.claim.bytes.data() + sizeof claims_, &claims_, sizeof claims_);

  RunningFlow& running = job.source.flows_.emplace_back(std::move(made));
  if (!running.durable) target.mirrors().add(running.plan);
  target.add_claim(claim_of(plan, running.claim));
  log::debug("started " + describe(plan));
  Flow* flow = running.flow.get();
  topic.forwarder.start(task,
                        {[flow] { return flow->run(); }, [flow] { return flow->priority(); },
                         [this, ended = Ended{&job.source, &running}] { ended_.post(ended); },
                         flow->may_run_briefly() ? std::function([flow] { return flow->run_briefly(); }) : nullptr});
  return running;
}

void FlowManager::yield_if(SourceWriter& source, const std::function<bool(const RunningFlow&)>& has_lost) {
  for (auto& running : source.flows_) {
    if (has_lost(running)) yield(source, running);
  }
}

std::vector<SampleRef> FlowManager::yield(SourceWriter& source, RunningFlow& running) {
  source.demux().hand_over(source.guid(), &running.flow->inbox());
  std::vector<SampleRef> queued = running.flow->inbox().close(Drop::duplicate);
  running.flow->abandon();
  retire(running);
  withdraw_claim(running);
  return queued;
}

void FlowManager::withdraw_claim(RunningFlow& running) {
  JoinedDomain& target = *running.target;
  if (const Endpoint* claim = target.view().own.find(running.claim)) on_claim_(target, *claim);
  target.remove_claim(running.claim);
}

void FlowManager::on_departure(SourceWriter& source) {
  for (auto& running : source.flows_) {
    running.flow->source_departed();
    if (!running.input) running.flow->inbox().source_left();
    retire(running);
  }
  source.reserved_.clear();
  hold_back_unplanned(source, false);
  end_standbys(source);
}

void FlowManager::stop(SourceWriter& source, TimePoint deadline) {
  for (auto& running : source.flows_) running.flow->stop(deadline);
  end_standbys(source);
}

void FlowManager::end_standbys(SourceWriter& source) {
  for (auto& waiting : source.standbys_) source.demux().detach(source.guid(), waiting.standby.get());
  source.standbys_.clear();
  standing_by_.erase(&source);
}

TimePoint FlowManager::trim() {
  const TimePoint now = clock_.now().steady;
  if (standing_by_.empty() && orphans_.empty()) return never;
  if (now < next_trim_) return next_trim_;
  std::erase_if(orphans_, [&](const auto& entry) { return entry.second.until <= now; });
  for (SourceWriter* source : standing_by_) {
    for (auto& waiting : source->standbys_) waiting.standby->trim(now);
  }
  return next_trim_ = now + 1s;
}

bool FlowManager::reap(const Ended& ended) {
  SourceWriter& source = *ended.source;
  const auto running = std::ranges::find_if(source.flows_, [&](const auto& one) { return &one == ended.flow; });
  const FlowPlan plan = running->plan;
  log::debug("ended " + describe(plan));
  const bool was_wanted = !running->retiring;
  retire(*running);
  source.demux().detach(source.guid(), &running->flow->inbox());
  if (JoinedDomain& target = *running->target;
      target.has_standbys() && target.view().own.find(running->claim) != nullptr) {
    // One of the router's own standbys may go on from here.
    Endpoint last = claim_of(plan, running->claim);
    record_handover_mark(running->flow->handover_mark(), last.qos);
    target.remember_departed(last, clock_.now().steady);
  }
  withdraw_claim(*running);
  if (running->mirror && (running->from->is_leaving() || running->target->is_leaving()) &&
      plan.input.qos.durability == Durability::volatile_)
    orphans_[{source.guid(), plan.leg->route->name, plan.leg->output}] = {running->mirror->history(),
                                                                          clock_.now().steady + 1min, plan.leg};
  source.flows_.erase(running);
  output_topics_.forget_if_unused(OutputTopics::key_of(plan));

  InputPool& inputs = source.domain().inputs();
  inputs.sweep_by(clock_.now().steady + 1s);
  // A reader stays for a publisher that restarts, unless it means something by being there.
  const bool has_changed = !was_wanted && source.domain().directory().find(source.guid()) != nullptr;
  if (has_changed || plan.leg->route->on_demand) inputs.drop_unused(plan.source.topic);
  return was_wanted;
}

}  // namespace qosbridge

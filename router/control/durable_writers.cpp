#include "router/control/durable_writers.h"

#include <algorithm>

#include "router/log.h"
#include "routes/diagnosis/diagnosis.h"
#include "routes/plan/election.h"

namespace qosbridge {
namespace {

ArchiveLabel label_of(const FlowPlan& plan) {
  return {plan.leg->route->name, plan.leg->output, plan.source, plan.type ? plan.type->description : TypeDescription()};
}

bool is_persistent(const FlowPlan& plan) { return plan.mirror.qos.durability == Durability::persistent; }

}  // namespace

DurableWriters::DurableWriters(JoinedDomains& domains, RouteCounters& route_counters, OutputTopics& output_topics,
                               ProblemBoard& problems, const KeyLayouts& layouts, const Clock& clock, Wake wake)
    : domains_(domains),
      route_counters_(route_counters),
      output_topics_(output_topics),
      problems_(problems),
      layouts_(layouts),
      clock_(clock),
      wake_(std::move(wake)) {}

void DurableWriters::open_store(const Legs& legs, const std::string& directory) {
  if (!store_ && std::ranges::any_of(legs, &Leg::may_persist)) store_.emplace(directory, clock_, wake_);
}

std::optional<FlowPlan> DurableWriters::plan_of(const ArchiveLabel& label) const {
  const auto [first, last] = legs_.equal_range(label.route);
  const auto leg = std::find_if(first, last, [&](const auto& entry) { return entry.second->output == label.output; });
  if (leg == last) return std::nullopt;
  WriterPlan plan = plan_writer({leg->second}, label.source, domains_.router_id());
  if (plan.flows.empty() || !plan.flows.front().is_kept()) return std::nullopt;
  return std::move(plan.flows.front());
}

void DurableWriters::use(const Legs& legs) {
  failures_.clear();
  problems_.replace("keepers", {});
  legs_.clear();
  for (const auto& leg : legs) legs_.emplace(leg->route->name, leg);
  for (auto& [key, running] : running_) {
    auto next = plan_of(label_of(running.plan));
    if (next) std::tie(next->keys, next->mirror.type_id) = std::tie(running.plan.keys, running.plan.mirror.type_id);
    if (next && can_become(running.plan, *next) && !running.target->leaving) continue;
    running.stop_by = std::min(running.stop_by, clock_.now().steady + replacement_drain);
  }
  serve_at_ = at_once;
}

bool DurableWriters::is_settled(const FlowPlan& plan) const {
  const JoinedDomain* target = domains_.find(plan.leg->to.domain);
  return target != nullptr && target->settles <= clock_.now().steady;
}

void DurableWriters::serve_store() {
  if (!store_) return;
  std::set<int64_t> served;
  for (const auto& [key, running] : running_) served.insert(running.archive);
  // Newest first: a changed route may bring two archives to one place, where only one can be served.
  const std::map<int64_t, ArchiveLabel, std::greater<>> labels(store_->labels().begin(), store_->labels().end());
  for (const auto& [id, label] : labels) {
    const auto plan = served.contains(id) ? std::nullopt : plan_of(label);
    if (plan && is_persistent(*plan)) resume(*plan, [&, archive = id] { return store_->load(archive); });
  }
}

void DurableWriters::hand_on(Archive archive) {
  const auto plan = plan_of(archive.label);
  if (!plan) return;
  // The data of a durable writer whose domain is away stays in hand until that is back.
  if (!is_settled(*plan)) return resting_.push_back(std::move(archive));
  resume(*plan, [&] { return std::move(archive); });
}

void DurableWriters::resume(const FlowPlan& plan, const std::function<Archive()>& archive) {
  if (!is_settled(plan) || running_.contains(key_of(plan))) return;
  try {
    start(plan, archive());
  } catch (const std::runtime_error& error) {
    failures_.push_back(failed_flow(plan, error.what()));
    problems_.replace("keepers", failures_);
  }
}

RunningDurableWriter* DurableWriters::writer_for(const FlowPlan& plan) {
  if (const auto known = running_.find(key_of(plan)); known != running_.end()) {
    return known->second.stop_by == never ? &known->second : nullptr;
  }
  // What is stored goes first.
  if (!is_settled(plan) || serve_at_ <= clock_.now().steady) return nullptr;
  return &start(plan, {0, label_of(plan), {}, {}});
}

RunningDurableWriter& DurableWriters::start(const FlowPlan& plan, Archive archive) {
  const bool is_recorded = is_persistent(plan) && archive.id != 0;
  if (!is_persistent(plan)) {
    archive.id = 0;
  } else if (!is_recorded) {
    // An output that was persistent once, and transient since, has outdated what it stored then.
    for (const auto& [id, label] : std::map(store_->labels())) {
      const auto earlier = label.source.topic == plan.source.topic ? plan_of(label) : std::nullopt;
      if (earlier && key_of(*earlier) == key_of(plan) && !archive.history.empty()) store_->erase(id);
    }
    archive.id = store_->create(archive.label);
  }

  JoinedDomain& target = *domains_.find(plan.leg->to.domain);
  // A durable writer has the whole of its place, and a term of its own.
  FlowPlan own = plan_of(label_of(plan)).value_or(plan);
  give_type(own, AnnouncedType::read(archive.label.type), layouts_, target);
  FlowPlan elected = own;
  const JoinedDomain* source = domains_.find(plan.leg->from.domain);
  elect_durable_writer(elected, source != nullptr ? *source : target, target, std::nullopt);
  const auto promotion = promoted_.extract(key_of(plan));
  const bool stands_by = elected.rival || (elected.is_contested && !promotion);
  const auto output_topic = output_topics_.topic_for(plan, target.config, stands_by);
  const auto series = route_counters_.series(*plan.leg, plan.source.topic);
  const auto task = Forwarder::make_task();
  const Wake wake = output_topic->forwarder.waker(task);
  const int64_t id = archive.id;
  const auto make_mirror = [&](InitialHistory& initial) {
    if (promotion) initial.sent_until = promotion.mapped();
    return stands_by ? nullptr : target.domain.open_mirror(elected, *series, wake, std::move(initial));
  };
  auto durable = std::make_unique<DurableWriter>(plan, std::move(archive), id != 0 ? &*store_ : nullptr, is_recorded,
                                                 make_mirror, series->counters, clock_, wake);

  RunningDurableWriter& running = running_[key_of(plan)];
  running.plan = own;
  running.series = series;
  running.stands_by = stands_by;
  if (stands_by) {
    running.standby_mark = target.mark_standby(route_counters_.unlisted);
    review(plan.mirror.topic);
  }
  running.term = provenance_of(claim_of(elected, {})).term;
  running.rival = elected.rival;
  running.started = clock_.now().steady;
  running.target = &target;
  running.archive = id;
  running.output_topic = output_topic;
  running.durable = std::move(durable);
  ++target.flow_ends;
  if (!stands_by) target.add_mirror(running.plan);
  output_topic->forwarder.start(task, {[&running] { return running.durable->run(); },
                                       [priority = plan.mirror.qos.transport_priority] { return priority; },
                                       [&running, wake_control = wake_] {
                                         running.finished = true;
                                         wake_control();
                                       }});
  return running;
}

void DurableWriters::review_all() {
  for (const auto& [key, running] : running_) review(running.plan.mirror.topic);
}

bool DurableWriters::reconsider(const Key& key, RunningDurableWriter& running) {
  const JoinedDomain& target = *running.target;
  const JoinedDomain* source = domains_.find(running.plan.leg->from.domain);
  const TimePoint now = clock_.now().steady;
  if (const AnnouncedType* type = running.plan.announced_type();
      type != nullptr && !obstacle_to_announcing(*type, target).empty())
    return true;
  FlowPlan next = running.plan;
  elect_durable_writer(next, source != nullptr ? *source : target, target,
                       running.stands_by ? std::nullopt : std::optional(running.term));
  if (next.rival) {
    running.rival = next.rival;
    running.promotion = never;
    return !running.stands_by;
  }
  if (!running.stands_by) return false;
  running.promotion = std::min(running.promotion, next.is_contested ? now + discovery_time : now);
  if (now < running.promotion) return false;
  promoted_[key] = running.rival ? target.peer_monitor.handover_from(*running.rival, target).silent_from
                                 : running.started - discovery_time;
  return true;
}

TimePoint DurableWriters::step(const std::function<void(const FlowPlan&)>& on_change) {
  const TimePoint now = clock_.now().steady;
  const std::set<std::string> topics = std::exchange(unreviewed_, {});
  TimePoint next = never;
  for (auto& [key, running] : running_) {
    if (running.stop_by != never) continue;
    if ((running.promotion <= now || topics.contains(running.plan.mirror.topic)) && reconsider(key, running)) {
      running.stop_by = now;
      if (domains_.find(running.plan.leg->from.domain) != nullptr) on_change(running.plan);
    } else {
      next = std::min(next, running.promotion);
    }
  }
  reap();
  if (serve_at_ <= now && !stopping_) {
    serve_at_ = never;
    for (const auto& site : domains_.all())
      serve_at_ = std::min(serve_at_, site->settles > now ? site->settles : never);
    for (auto& archive : std::exchange(resting_, {})) hand_on(std::move(archive));
    serve_store();
  }
  report_store();
  return std::min(next, stopping_ ? never : serve_at_);
}

void DurableWriters::reap() {
  std::vector<Archive> archives;
  for (auto entry = running_.begin(); entry != running_.end();) {
    RunningDurableWriter& running = entry->second;
    if (!running.finished) {
      if (running.stop_by != never && running.ports == 0) running.durable->stop(running.stop_by);
      ++entry;
      continue;
    }
    if (!stopping_) archives.push_back(running.durable->take_archive());
    if (!running.stands_by) running.target->remove_mirror(running.plan);
    --running.target->flow_ends;
    const OutputTopics::Key output_topic = entry->first.first;
    entry = running_.erase(entry);
    output_topics_.forget_if_unused(output_topic);
  }
  const bool has_ended = !archives.empty();
  for (auto& archive : archives) hand_on(std::move(archive));
  if (has_ended) serve_store();
}

void DurableWriters::report_store() {
  const std::string fault = store_ ? store_->fault() : "";
  if (std::exchange(reported_fault_, fault) == fault) return;
  std::vector<Problem> problems;
  if (fault.empty()) {
    log::info("storing works again, and the store has caught up");
  } else {
    problems.push_back(Problem::plain(Problem::Kind::store, "storing has stopped, and forwarding goes on: " + fault));
  }
  problems_.replace("store", std::move(problems));
}

void DurableWriters::stop(TimePoint deadline) {
  stopping_ = true;
  for (auto& [key, running] : running_) running.stop_by = std::min(running.stop_by, deadline);
}

}  // namespace qosbridge

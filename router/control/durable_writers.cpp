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
                               ProblemBoard& problems, const TypeFiles& types, const Clock& clock, Wake wake)
    : domains_(domains),
      route_counters_(route_counters),
      output_topics_(output_topics),
      problems_(problems),
      types_(types),
      clock_(clock),
      wake_(std::move(wake)) {}

void DurableWriters::open_store(const Legs& legs, const std::string& directory) {
  Store::Options options;
  for (const auto& leg : legs) {
    if (leg->may_persist()) options.routes.insert(leg->route->name);
  }
  // A reload must know at once whether it can be applied, and the routes that run do not wait for it.
  if (std::exchange(is_starting_, false)) options.most_checked_at_once = uint64_t{2} << 20U;
  if (store_ || options.routes.empty()) return;
  store_.emplace(directory, clock_, wake_, std::move(options));
  awaits_store_ = true;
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
  legs_.clear();
  for (const auto& leg : legs) legs_.emplace(leg->route->name, leg);
  for (auto& [key, running] : running_) {
    auto next = plan_of(label_of(running.plan));
    if (next) std::tie(next->keys, next->mirror.type_id) = std::tie(running.plan.keys, running.plan.mirror.type_id);
    if (next && can_become(running.plan, *next) && !running.target->is_leaving()) continue;
    running.stop_by = std::min(running.stop_by, clock_.now().steady + replacement_drain);
  }
  serve_at_ = at_once;
}

bool DurableWriters::is_settled(const FlowPlan& plan) const {
  const JoinedDomain* target = domains_.find(plan.leg->to.domain);
  return target != nullptr && target->settles_at() <= clock_.now().steady;
}

void DurableWriters::serve_store() {
  if (!store_ || awaits_store_) return;
  std::set<int64_t> served;
  for (const auto& [key, running] : running_) served.insert(running.archive);
  for (const auto& archive : resting_) served.insert(archive.id);
  // Newest first: a changed route may bring two archives to one place, where only one can be served.
  const std::map<int64_t, ArchiveLabel, std::greater<>> labels(store_->labels().begin(), store_->labels().end());
  for (const auto& [id, label] : labels) {
    const auto plan = served.contains(id) ? std::nullopt : plan_of(label);
    if (!plan || !is_persistent(*plan) || !is_settled(*plan)) continue;
    if (running_.contains(key_of(*plan)) || refusals_.contains(key_of(*plan))) continue;
    try {
      resume(store_->load(id));
    } catch (const StoreError& error) {
      unreadable_.emplace(id, failed_flow(*plan, error.what()));
    }
  }
}

void DurableWriters::resume(Archive archive) {
  const auto plan = plan_of(archive.label);
  if (!plan || running_.contains(key_of(*plan))) return;
  if (is_settled(*plan) && !refusals_.contains(key_of(*plan)) && !(awaits_store_ && is_persistent(*plan))) {
    try {
      start(*plan, archive);
      return;
    } catch (const DdsError& error) {
      refusals_.try_emplace(key_of(*plan), *plan, error.what());
      serve_at_ = std::min(serve_at_, backoff_.fail(clock_.now().steady));
    }
  }
  resting_.push_back(std::move(archive));
}

std::optional<DurableWriters::Use> DurableWriters::writer_for(const FlowPlan& plan) {
  if (const auto known = running_.find(key_of(plan)); known != running_.end())
    return known->second.stop_by == never ? std::optional(Use(known->second)) : std::nullopt;
  // A history that is waiting goes first.
  if (!is_settled(plan) || serve_at_ <= clock_.now().steady || (awaits_store_ && is_persistent(plan)))
    return std::nullopt;
  if (const auto refusal = refusals_.find(key_of(plan)); refusal != refusals_.end())
    throw DdsError(refusal->second.second);
  return Use(start(plan, {0, label_of(plan), {}, {}}));
}

int64_t DurableWriters::place_in_store(const FlowPlan& plan, const Archive& archive) {
  if (!is_persistent(plan)) return 0;
  if (archive.id != 0) return archive.id;
  // An output that was persistent once, and transient since, has outdated what it stored then.
  for (const auto& [id, label] : std::map(store_->labels())) {
    const auto earlier = label.source.topic == plan.source.topic ? plan_of(label) : std::nullopt;
    if (earlier && key_of(*earlier) == key_of(plan) && !archive.history.empty()) store_->erase(id);
  }
  return store_->create(archive.label);
}

DurableWriters::Running& DurableWriters::start(const FlowPlan& plan, Archive archive) {
  const Key key = key_of(plan);
  JoinedDomain& target = *domains_.find(plan.leg->to.domain);
  // A durable writer has the whole of its place, and a term of its own.
  FlowPlan own = plan_of(label_of(plan)).value_or(plan);
  give_type(own, AnnouncedType::read(archive.label.type), types_, target.view());
  FlowPlan elected = own;
  const JoinedDomain* source = domains_.find(plan.leg->from.domain);
  elect_durable_writer(elected, (source != nullptr ? *source : target).view(), target.view(), std::nullopt);
  const bool stands_by = elected.rival || (elected.is_contested && !promoted_.contains(key));

  const auto output_topic = output_topics_.topic_for(plan, stands_by);
  const auto series = route_counters_.series(*plan.leg, plan.source.topic);
  const auto task = Forwarder::make_task();
  const Wake wake = output_topic->forwarder.waker(task);
  const bool is_recorded = is_persistent(plan) && archive.id != 0;
  const int64_t id = archive.id = place_in_store(plan, archive);
  const auto make_mirror = [&](InitialHistory& initial) -> std::unique_ptr<Mirror> {
    if (stands_by) return nullptr;
    if (promoted_.contains(key)) initial.sent_until = promoted_.at(key);
    try {
      return target.dds().open_mirror(elected, *series, wake, std::move(initial));
    } catch (const DdsError&) {
      if (id != 0 && !is_recorded) store_->erase(id);
      throw;
    }
  };
  auto writer = std::make_unique<DurableWriter>(plan, std::move(archive), id != 0 ? &*store_ : nullptr, is_recorded,
                                                make_mirror, series->counters, clock_, wake);
  promoted_.erase(key);

  Running& running = running_.try_emplace(key, std::move(own), target, clock_.now().steady).first->second;
  running.archive = id;
  running.term = provenance_of(claim_of(elected, {})).term;
  running.rival = elected.rival;
  running.series = series;
  running.output_topic = output_topic;
  running.writer = std::move(writer);
  if (stands_by) {
    running.standby.emplace(target, route_counters_.unlisted);
    review(plan.mirror.topic);
  } else {
    target.mirrors().add(running.plan);
  }
  output_topic->forwarder.start(task, {[&running] { return running.writer->run(); },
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

bool DurableWriters::reconsider(const Key& key, Running& running) {
  const JoinedDomain& target = *running.target;
  const JoinedDomain* source = domains_.find(running.plan.leg->from.domain);
  const TimePoint now = clock_.now().steady;
  if (const AnnouncedType* type = running.plan.announced_type();
      type != nullptr && !obstacle_to_announcing(*type, target.view()).empty())
    return true;
  FlowPlan next = running.plan;
  elect_durable_writer(next, (source != nullptr ? *source : target).view(), target.view(),
                       running.standby ? std::nullopt : std::optional(running.term));
  if (next.rival) {
    running.rival = next.rival;
    running.promotion = never;
    return !running.standby;
  }
  if (!running.standby) return false;
  running.promotion = std::min(running.promotion, next.is_contested ? now + discovery_time : now);
  if (now < running.promotion) return false;
  promoted_[key] = running.rival ? target.handover_from(*running.rival).sent_until : running.started - discovery_time;
  return true;
}

TimePoint DurableWriters::step(const std::function<void(const FlowPlan&)>& on_change) {
  const TimePoint now = clock_.now().steady;
  if (awaits_store_ && store_->is_ready()) {
    awaits_store_ = false;
    serve_at_ = at_once;
  }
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
  if (serve_at_ <= now && !stopping_) serve_histories(now);
  report_store();
  return std::min(next, stopping_ ? never : serve_at_);
}

void DurableWriters::serve_histories(TimePoint now) {
  serve_at_ = never;
  for (const auto& domain : domains_.all()) {
    if (domain->settles_at() > now) serve_at_ = std::min(serve_at_, domain->settles_at());
  }
  refusals_.clear();
  unreadable_.clear();
  for (auto& archive : std::exchange(resting_, {})) resume(std::move(archive));
  serve_store();
  if (store_ && !awaits_store_ && serve_at_ == never) store_->forget_checked();
  if (refusals_.empty()) backoff_.succeed();
  report_failures();
}

void DurableWriters::reap() {
  std::vector<Archive> archives;
  for (auto entry = running_.begin(); entry != running_.end();) {
    Running& running = entry->second;
    if (!running.finished) {
      if (running.stop_by != never && !running.flows.is_used()) running.writer->stop(running.stop_by);
      ++entry;
      continue;
    }
    if (!stopping_) archives.push_back(running.writer->take_archive());
    if (!running.standby) running.target->mirrors().remove(running.plan);
    const OutputTopics::Key output_topic = entry->first.first;
    entry = running_.erase(entry);
    output_topics_.forget_if_unused(output_topic);
  }
  if (archives.empty()) return;
  for (auto& archive : archives) resume(std::move(archive));
  serve_store();
  report_failures();
}

void DurableWriters::report_failures() {
  std::vector<Problem> problems;
  for (const auto& [key, refusal] : refusals_) problems.push_back(failed_flow(refusal.first, refusal.second));
  for (const auto& [id, problem] : unreadable_) problems.push_back(problem);
  problems_.replace("durable writers", std::move(problems));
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

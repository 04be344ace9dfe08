#include "router/control/service_manager.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/model/ros.h"
#include "router/log.h"
#include "routes/diagnosis/diagnosis.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// How long after joining a domain a client that has not been seen there counts as gone.
constexpr Duration rediscovery_time = 5s;

void report_takeover(const ServicePlan& plan, const std::vector<RivalRelay>& rivals) {
  const auto has_left_no_mark = [](const auto& rival) { return !rival.is_present && !rival.is_in(RelayState::closed); };
  if (const auto lost = std::ranges::find_if(rivals, has_left_no_mark); lost != rivals.end()) {
    log::warning(fmt::format("{}: taken over from router {}, which has handed nothing over; its pending calls are lost",
                             describe(plan), printable(lost->router)));
  }
}

}  // namespace

void ServiceManager::use(const Legs& legs) {
  legs_.clear();
  for (ServiceLegs& both : service_legs_of(legs)) legs_[{both.replies->route->name, both.replies->output}] = both;
  replan_all();
  for (const auto& domain : parts_.domains.all()) {
    for (const auto& topic : legs_.empty() ? Names() : domain->directory().topics()) {
      for (const Endpoint* writer : domain->directory().on_topic(topic, Role::writer)) on_endpoint(*domain, *writer);
    }
  }
}

void ServiceManager::on_endpoint(const JoinedDomain& domain, const Endpoint& endpoint) {
  if (!ros::is_call(endpoint.topic)) return;
  mark_dependents(domain, endpoint);
  if (endpoint.role != Role::writer || ros::name_of(endpoint.topic)->kind != ros::Kind::reply) return;
  for (const auto& [key, legs] : legs_) {
    if (legs.replies->from.domain == domain.name() && legs.replies->output_topic(endpoint.topic, endpoint.ros_node))
      due_.emplace(key.first, key.second, endpoint.topic);
  }
}

void ServiceManager::on_departure(const JoinedDomain& domain, const Endpoint& endpoint) {
  if (!ros::is_call(endpoint.topic)) return;
  // A client may have come, asked and gone since the last look.
  for (const Id& id : dependents_.of(PlanContext::subjects_of(domain.name(), endpoint).front())) {
    if (due_.insert(id).second || endpoint.role != Role::writer) continue;
    PlanContext around = context();
    for (RunningRelay& relay : services_.at(id).relays) relay.update_parties(around);
  }
}

void ServiceManager::mark_dependents(const JoinedDomain& domain, const Endpoint& endpoint) {
  due_.merge(dependents_.of(PlanContext::subjects_of(domain.name(), endpoint).front()));
}

void ServiceManager::replan_all() {
  for (const auto& [id, service] : services_) due_.insert(id);
}

void ServiceManager::stop(TimePoint deadline) {
  stopping_ = true;
  for (auto& [id, service] : services_) {
    for (RunningRelay& relay : service.relays) relay.stop(deadline);
  }
  replan_all();
}

PlanContext ServiceManager::context() const {
  return PlanContext(
      [this](const std::string& name) -> const DomainView& { return parts_.domains.find(name)->view(); });
}

TimePoint ServiceManager::step() {
  const TimePoint started = now();
  for (Id& id : ended_.take()) due_.insert(std::move(id));
  while (!timers_.empty() && timers_.begin()->first <= started)
    due_.insert(timers_.extract(timers_.begin()).value().second);
  while (!due_.empty()) {
    if (now() >= started + planning_turn) return at_once;
    parts_.stall_detector.working(now());
    const Id id = std::move(due_.extract(due_.begin()).value());
    plan(id, services_[id]);
  }
  return timers_.empty() ? never : timers_.begin()->first;
}

void ServiceManager::plan(const Id& id, Service& service) {
  const auto& [route, output, topic] = id;
  Job job{id, service, context(), !service.standbys.empty()};
  reap(service);
  service.standbys.clear();
  const auto refused_before = std::exchange(service.refused_as, std::nullopt);
  const auto found = stopping_ ? legs_.end() : legs_.find({route, output});
  const ServiceLegs* legs = found != legs_.end() && found->second.replies->may_route(topic) ? &found->second : nullptr;
  if (legs != nullptr) apply(job, *legs);
  for (RunningRelay& relay : service.relays) {
    if (!job.kept.contains(&relay)) relay.leave();
    job.retry = std::min(job.retry, relay.follow(job.context));
  }
  review_orphans(job, legs);
  if (!job.is_contested) service.contested_since = never;
  if (refused_before && refused_before != service.refused_as) parts_.limits.forget(*refused_before);

  parts_.problems.replace(fmt::format("service {} {} {}", in_quotes(route), in_quotes(output), topic),
                          std::move(job.problems));
  timers_.erase({std::exchange(service.timer, job.retry), id});
  if (job.retry != never) timers_.emplace(job.retry, id);
  const JoinedDomain* from = legs != nullptr ? parts_.domains.find(legs->replies->from.domain) : nullptr;
  const bool has_server = from != nullptr && !from->directory().on_topic(topic, Role::writer).empty();
  const bool stays = has_server || !service.relays.empty() || !service.orphans.empty();
  dependents_.set(id, stays ? std::move(job.context.consulted) : std::set<Subject>());
  if (stays) return;
  timers_.erase({service.timer, id});
  services_.erase(id);
}

void ServiceManager::apply(Job& job, const ServiceLegs& legs) {
  const JoinedDomain* from = parts_.domains.find(legs.replies->from.domain);
  if (from == nullptr || parts_.domains.find(legs.replies->to.domain) == nullptr) return;
  const ServiceNeeds needs =
      plan_service(legs, std::get<2>(job.id), job.context, parts_.domains.router_id(), parts_.types);
  for (const auto& [refusal, writer] : needs.refusals)
    job.problems.push_back(unreadable_writer(refusal, *writer, from->directory(), parts_.route_counters));
  for (const auto& [flow, reason] : needs.obstacles)
    job.problems.push_back(failed_flow(flow, reason, Problem::Kind::limit));
  for (const ServerGroup& group : needs.groups) apply(job, group);
}

void ServiceManager::apply(Job& job, const ServerGroup& group) {
  const FlowPlan& replies = group.plan.replies;
  const auto series = parts_.route_counters.series_of_service(*replies.leg, replies.input.topic, group.plan.service());
  parts_.route_counters.calls(*replies.leg, group.plan.service());
  const auto found = std::ranges::find_if(
      job.service.relays, [&](const RunningRelay& relay) { return relay.is_open() && is_for(relay.plan(), group); });
  RunningRelay* running = found != job.service.relays.end() ? &*found : nullptr;
  if (!group.obstacle.empty()) {
    job.problems.push_back(failed_service(replies, group.obstacle));
    if (running != nullptr) running->refuse_requests();
    return;
  }
  if (running != nullptr && !can_become(running->plan(), group)) std::exchange(running, nullptr)->leave();

  const ServicePlan& plan = running != nullptr ? running->plan() : group.plan;
  Standing standing =
      elect(plan, group.servers, running != nullptr ? std::optional(running->writer()) : std::nullopt, job.context);
  if (standing.kind == Standing::Kind::stands_by)
    job.service.standbys.emplace_back(*parts_.domains.find(replies.leg->to.domain), series);
  if (standing.kind == Standing::Kind::echoes && running != nullptr) running->refuse_requests();
  if (standing.kind != Standing::Kind::serves) return;
  report_strangers(job, plan, group.servers);
  if (running == nullptr) return start(job, plan, std::move(standing));
  running->serve(std::move(standing), group.plan);
  job.kept.insert(running);
}

bool ServiceManager::waits(Job& job, const ServicePlan& plan, const std::vector<RivalRelay>& rivals) const {
  // Other routers stand by once they see a relay, so a router that has just joined listens for theirs first.
  const Leg& leg = *plan.replies.leg;
  TimePoint due =
      std::max(parts_.domains.find(leg.to.domain)->settles_at(), parts_.domains.find(leg.from.domain)->settles_at());
  if (is_contested(plan, rivals, job.context)) {
    job.is_contested = true;
    job.service.contested_since = std::min(job.service.contested_since, now());
    due = std::max(due, job.service.contested_since + discovery_time);
  }
  if (due > now()) job.retry = std::min(job.retry, due);
  return due > now();
}

void ServiceManager::start(Job& job, const ServicePlan& plan, Standing standing) {
  const std::vector<RivalRelay> rivals = rivals_of(plan, standing.servers, std::nullopt, job.context);
  JoinedDomain& from = *parts_.domains.find(plan.replies.leg->from.domain);
  JoinedDomain& to = *parts_.domains.find(plan.replies.leg->to.domain);
  if (waits(job, plan, rivals)) {
    if (job.has_stood_by)
      job.service.standbys.emplace_back(to, parts_.route_counters.series(*plan.replies.leg, plan.replies.input.topic));
    return;
  }
  const WriterId server{from.name(), standing.targets.front().reader};
  auto slot = parts_.limits.admit(server, plan.replies.input.topic);
  if (!slot) return void(job.service.refused_as = server);

  ServicePlan named = plan;
  name_relay(named, parts_.domains.router_id(), ++relays_made_);
  RunningRelay::Parts parts{
      parts_.route_counters,
      parts_.output_topics,
      parts_.forwarders,
      parts_.budget,
      parts_.clock,
      [this](const JoinedDomain& domain, const Endpoint& claim) { mark_dependents(domain, claim); },
      [this, id = job.id] { ended_.post(id); }};
  try {
    job.kept.insert(&job.service.relays.emplace_back(std::move(named), std::move(standing), from, to, std::move(slot),
                                                     std::move(parts)));
  } catch (const DdsError& error) {
    job.problems.push_back(failed_service(plan.replies, error.what(), Problem::Kind::failure));
    job.retry = std::min(job.retry, job.service.refusals.fail(now()));
    return;
  }
  job.service.refusals.succeed();
  job.service.calls = parts_.route_counters.calls(*plan.replies.leg, plan.service());
  job.service.title = describe(plan);
  job.service.request_topic = plan.requests.input.topic;
  if (job.has_stood_by) report_takeover(plan, rivals);
}

void ServiceManager::report_strangers(Job& job, const ServicePlan& plan, const std::vector<Server>& servers) const {
  const auto report_mismatch = [&](const FlowPlan& flow, const Endpoint& writer) {
    Mismatches found = mismatches(writer, flow.input);
    // Partitions keep traffic apart on purpose.
    if (found.empty() || has_policy(found, Policy::partition)) return found.empty();
    job.problems.push_back(unreadable_writer({flow.leg, std::move(found)}, writer,
                                             job.context.view(flow.leg->from.domain).directory, parts_.route_counters));
    return false;
  };
  for (const Server& server : servers) report_mismatch(plan.replies, *server.writer);
  const DomainView& of_clients = job.context.view(plan.requests.leg->from.domain);
  for (const Endpoint* client : job.context.on_topic(of_clients.config.name, plan.requests.input.topic, Role::writer)) {
    if (!report_mismatch(plan.requests, *client) || style_of(*client, of_clients.config)) continue;
    Problem problem =
        failed_service(plan.replies, fmt::format("its client in {} is of no vendor whose calls the router knows",
                                                 describe(of_clients.directory.owner_of(*client))));
    problem.endpoint = client->guid;
    job.problems.push_back(std::move(problem));
  }
}

void ServiceManager::reap(Service& service) const {
  service.relays.remove_if([&](RunningRelay& relay) {
    if (!relay.has_ended()) return false;
    for (auto& request : relay.finish()) {
      service.orphans.push_back(std::move(request));
      service.calls->pending.add();
    }
    return true;
  });
}

void ServiceManager::review_orphans(Job& job, const ServiceLegs* legs) const {
  Service& service = job.service;
  const auto before = static_cast<int64_t>(service.orphans.size());
  if (before == 0) return;
  if (const auto heir = std::ranges::find_if(service.relays, &RunningRelay::is_open); heir != service.relays.end()) {
    service.calls->pending.add(-before);
    return heir->inherit({{}, std::exchange(service.orphans, {})});
  }
  const JoinedDomain* to = legs != nullptr ? parts_.domains.find(legs->replies->to.domain) : nullptr;
  if (legs == nullptr) {
    log::warning(fmt::format("{}: {} will get no result, because no other router has taken over", service.title,
                             counted(service.orphans.size(), "running goal")));
    service.orphans.clear();
  } else if (to != nullptr && now() < to->settles_at() + rediscovery_time) {
    job.retry = std::min(job.retry, to->settles_at() + rediscovery_time);
  } else if (to != nullptr) {
    const auto clients = job.context.on_topic(to->name(), service.request_topic, Role::writer);
    std::erase_if(service.orphans, [&](const auto& orphan) {
      return std::ranges::count(clients, orphan.client, [](const Endpoint* client) { return client->guid; }) == 0;
    });
  }
  const int64_t abandoned = before - static_cast<int64_t>(service.orphans.size());
  service.calls->pending.add(-abandoned);
  service.calls->ended[CallResult::abandoned].add(abandoned);
}

}  // namespace qosbridge

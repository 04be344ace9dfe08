#include "router/control/running_relay.h"

#include <fmt/format.h>

#include <algorithm>

#include "router/control/durable_writers.h"
#include "router/log.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// How long a relay that is leaving waits for a successor: in another router, which may first wait for an older one,
/// and in its own.
constexpr Duration patience_with_routers = 3 * discovery_time;
constexpr Duration patience_with_reload = 100ms;

std::string with_notice(const CallNotice& notice, std::string group_data) {
  record_notice(notice, group_data);
  return group_data;
}

/// The group data of the reader of requests, which belongs to the same node as the writer of replies.
std::string of_request_reader(const ServicePlan& plan) {
  Qos qos = plan.requests.input.qos;
  record_node(node_in(plan.replies.mirror.qos), qos);
  return qos.group_data;
}

}  // namespace

std::string describe(const ServicePlan& plan) {
  return fmt::format("route {}, service {}", in_quotes(plan.replies.leg->route->name), printable(plan.service()));
}

RunningRelay::RunningRelay(ServicePlan plan, Standing standing, JoinedDomain& of_servers, JoinedDomain& of_clients,
                           std::unique_ptr<WriterLimits::Slot> slot, Parts parts)
    : plan_(std::move(plan)),
      parts_(std::move(parts)),
      of_servers_(of_servers),
      of_clients_(of_clients),
      slot_(std::move(slot)),
      requests_(
          parts_.route_counters.series_of_service(*plan_.requests.leg, plan_.requests.input.topic, plan_.service())),
      replies_(parts_.route_counters.series_of_service(*plan_.replies.leg, plan_.replies.input.topic, plan_.service())),
      calls_(parts_.route_counters.calls(*plan_.replies.leg, plan_.service())),
      latency_(parts_.route_counters.latency(*plan_.replies.leg)),
      request_bandwidth_(parts_.output_topics.bandwidth_for(*plan_.requests.leg)),
      reply_bandwidth_(parts_.output_topics.bandwidth_for(*plan_.replies.leg)),
      targets_(std::move(standing.targets)),
      uses_(std::move(standing.uses)),
      claim_{plan_.replies.mirror, {}, {}} {
  notice_ = {std::string(provenance_of(claim_).router()), RelayState::open, std::move(standing.servers)};
  ServicePlan announced = plan_;
  record_notice(notice_, announced.replies.mirror.qos.group_data);
  record_notice({notice_.author, RelayState::open, {}, uses_}, announced.requests.mirror.qos.group_data);
  announced.requests.input.qos.group_data = of_request_reader(plan_);

  Forwarder& forwarder = parts_.forwarders.next();
  const auto task = Forwarder::make_task();
  const Wake wake = forwarder.waker(task);
  inbox_ = std::make_unique<CallInbox>(plan_.replies.leg->route->queue, requests_->counters, replies_->counters,
                                       *calls_, wake);
  // The servers come first, so that they are hearing of the relay by the time that a client sees it.
  servers_port_ = of_servers.dds().open_call_port(
      {announced.replies.input, announced.requests}, *requests_,
      [this](const Guid& /*server*/, const SampleRef& reply) { inbox_->offer_reply(reply); }, wake);
  clients_port_ = of_clients.dds().open_call_port(
      {announced.requests.input, announced.replies}, *replies_,
      [this](const Guid& client, const SampleRef& request) { inbox_->offer_request(client, request); }, wake);
  const Relay::Parts of_relay{*inbox_,
                              *clients_port_,
                              *servers_port_,
                              {requests_->counters, *latency_, request_bandwidth_.get()},
                              {replies_->counters, *latency_, reply_bandwidth_.get()},
                              *calls_,
                              parts_.budget,
                              parts_.clock};
  relay_ = std::make_unique<Relay>(announced, of_relay, of_clients.config().is_stream() ? link_grace : 0s, wake);
  relay_->hold_requests(true);

  claim_.guid = clients_port_->writer();
  claim_.qos = announced.replies.mirror.qos;
  of_clients.add_claim(claim_);
  parts_.on_claim(of_clients, claim_);
  of_clients.mirrors().add(plan_.replies);
  of_servers.mirrors().add(plan_.requests);
  log::debug(fmt::format("{}: offered in domain {}", describe(plan_), printable(of_clients.name())));
  const int32_t priority = plan_.replies.mirror.qos.transport_priority;
  forwarder.start(task, {[this] { return relay_->run(); }, [priority] { return priority; },
                         [&ended = has_ended_, on_end = parts_.on_end] { ended = true, on_end(); }});
}

RunningRelay::~RunningRelay() {
  count_parties(0, 0);
  of_clients_->remove_claim(claim_.guid);
  of_clients_->mirrors().remove(plan_.replies);
  of_servers_->mirrors().remove(plan_.requests);
}

void RunningRelay::serve(Standing standing, const ServicePlan& next) {
  targets_ = std::move(standing.targets);
  uses_ = std::move(standing.uses);
  notice_.servers = std::move(standing.servers);
  record_node(node_in(next.replies.mirror.qos), plan_.replies.mirror.qos);
  announce();
}

void RunningRelay::announce() {
  const std::string of_replies = with_notice(notice_, plan_.replies.mirror.qos.group_data);
  relay_->announce(of_request_reader(plan_), of_replies,
                   with_notice({notice_.author, RelayState::open, {}, uses_}, plan_.requests.mirror.qos.group_data));
  if (std::exchange(claim_.qos.group_data, of_replies) == of_replies) return;
  of_clients_->add_claim(claim_);
  parts_.on_claim(*of_clients_, claim_);
}

void RunningRelay::leave() {
  if (!is_open()) return;
  notice_.state = RelayState::leaving;
  leaving_since_ = now();
  // Those that are still open will wait for this one, and two must not wait for each other.
  std::erase_if(predecessors_, [](const auto& entry) { return !entry.second; });
  announce();
}

void RunningRelay::stop(TimePoint deadline) {
  stop_by_ = std::min(stop_by_, deadline);
  notice_.state == RelayState::closed ? relay_->end_by(stop_by_) : leave();
}

void RunningRelay::close(Relay::Successor successor) {
  if (std::exchange(notice_.state, RelayState::closed) == RelayState::closed) return;
  notice_.mark = relay_->close(successor);
  announce();
  relay_->end_by(stop_by_);
  if (successor == Relay::Successor::of_all && !notice_.mark.results.empty())
    log::info(
        fmt::format("{}: has handed over {}", describe(plan_), counted(notice_.mark.results.size(), "pending call")));
}

void RunningRelay::count_parties(size_t clients, size_t servers) {
  const auto count = [](Series& series, size_t& before, size_t now) {
    series.counters.writers_alive.add(static_cast<int64_t>(now) - static_cast<int64_t>(std::exchange(before, now)));
  };
  count(*requests_, client_count_, clients);
  count(*replies_, server_count_, servers);
}

bool RunningRelay::update_parties(PlanContext& context) {
  if (of_servers_->is_leaving() || of_clients_->is_leaving()) return false;
  CallParties parties = parties_of(plan_, targets_, clients_port_->reader(), context);
  const bool can_call = !parties.targets.empty();
  is_open() ? count_parties(parties.clients.size(), parties.targets.size()) : count_parties(0, 0);
  relay_->update(std::move(parties));
  return can_call;
}

TimePoint RunningRelay::follow(PlanContext& context) {
  const bool can_call = update_parties(context);
  if (of_servers_->is_leaving() || of_clients_->is_leaving()) {
    close(Relay::Successor::none);
    relay_->end_by(now() + replacement_drain);
    return never;
  }
  const std::vector<RivalRelay> rivals = rivals_of(plan_, notice_.servers, claim_.guid, context);
  follow_predecessors(rivals);
  return notice_.state == RelayState::leaving ? follow_successor(rivals, can_call) : never;
}

void RunningRelay::follow_predecessors(const std::vector<RivalRelay>& rivals) {
  std::map<Guid, bool> awaited;
  std::set<Guid> inherited;
  for (const RivalRelay& rival : rivals) {
    if (rival.is_in(RelayState::closed)) {
      if (!inherited_.contains(rival.writer)) relay_->inherit(rival.notice->mark);
      inherited.insert(rival.writer);
    } else if (rival.is_present) {
      if (is_open() || predecessors_.contains(rival.writer)) awaited[rival.writer] = rival.is_in(RelayState::leaving);
    } else if (predecessors_.contains(rival.writer)) {
      log::warning(fmt::format("{}: router {} has vanished during a handover; its pending calls are lost, and {} more",
                               describe(plan_), printable(rival.router), relay_->abandon_held_requests()));
    }
  }
  inherited_ = std::move(inherited);
  predecessors_ = std::move(awaited);
  relay_->hold_requests(!predecessors_.empty());
}

TimePoint RunningRelay::follow_successor(const std::vector<RivalRelay>& rivals, bool can_call) {
  const auto successor =
      std::ranges::find_if(rivals, [](const auto& rival) { return rival.is_present && rival.is_in(RelayState::open); });
  if (successor != rivals.end()) {
    succeeded_since_ = std::min(succeeded_since_, now());
    // A router of release 0.1.0 holds no request, and reads no mark.
    const TimePoint due = successor->notice && can_call ? succeeded_since_ + discovery_time : at_once;
    if (now() < due) return due;
    close(successor->notice ? Relay::Successor::of_all : Relay::Successor::of_requests);
    return never;
  }
  const Duration alone = stop_by_ == never ? patience_with_reload : 0s;
  const TimePoint due = leaving_since_ + (of_clients_->directory().routers().empty() ? alone : patience_with_routers);
  if (can_call && now() < due) return due;
  close(Relay::Successor::none);
  relay_->end_by(now() + replacement_drain);
  return never;
}

std::vector<CallMark::ResultRequest> RunningRelay::finish() {
  clients_port_.reset();
  servers_port_.reset();
  Relay::Remains remains = relay_->take_remains();
  if (remains.abandoned > 0) {
    log::warning(fmt::format("{}: {} will get no reply, because the router no longer offers it in domain {}",
                             describe(plan_), counted(remains.abandoned, "pending call"),
                             printable(of_clients_->name())));
  }
  log::debug(fmt::format("{}: no longer offered in domain {}", describe(plan_), printable(of_clients_->name())));
  of_clients_->remember_departed(claim_, now());
  parts_.on_claim(*of_clients_, claim_);
  return std::move(remains.results);
}

}  // namespace qosbridge

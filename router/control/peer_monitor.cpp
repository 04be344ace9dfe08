#include "router/control/peer_monitor.h"

#include "routes/flow/lag_notice.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

constexpr Duration interval = 100ms;
/// A router that has left this many calls unanswered was not forwarding then.
constexpr Duration certainty = 3 * interval + interval / 2;

}  // namespace

TimePoint PeerMonitor::listen(Domain& domain, const Directory& directory, TimePoint now) {
  if (now < next_) return next_;
  std::erase_if(hearings_, [&](const auto& entry) { return entry.second.listened + 1min < now; });
  for (const auto& [participant, router_name] : directory.router_names()) {
    const Duration silence = domain.silence_of(participant);
    if (silence == infinite) continue;
    Hearing& hearing = hearings_[std::string(router_of(router_name))];
    hearing = {std::max(hearing.heard, now - silence), now};
  }
  if (directory.router_names().empty()) return never;
  domain.ping_participants();
  return next_ = now + interval;
}

Handover PeerMonitor::handover_from(const FlowPlan::Rival& rival, const DomainView& view) const {
  const Endpoint* mirror = view.departed.find(rival.mirror);
  Handover handover{mirror != nullptr ? handover_mark_of(mirror->qos) : std::nullopt};
  const auto hearing = hearings_.find(rival.router);
  if (rival.lag) {
    // A router that stops in good order does not wait long for readers that are behind.
    if (*rival.lag > Duration()) handover.handover_mark.reset();
    handover.sent_until = hearing == hearings_.end() ? at_once : hearing->second.heard - replay_margin - *rival.lag;
  } else if (hearing != hearings_.end() && hearing->second.listened >= hearing->second.heard + certainty) {
    // Silence counts only where somebody was listening.
    handover.sent_until = hearing->second.heard + certainty;
  }
  return handover;
}

}  // namespace qosbridge

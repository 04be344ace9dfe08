#include "router/cyclone/participants.h"

#include "router/cyclone/internal/qos_conversion.h"

namespace qosbridge::cyclone {
namespace {

/// Cyclone counts a participant's topics and groups in 14 bits, and the participant is unusable once those overflow.
/// Each such child holds one reference to it here.
constexpr long most_children = 16'000;
/// The rest is for ROS 2 calls, whose two endpoints must be in one participant.
constexpr long most_ordinary_children = 12'000;

}  // namespace

Participants::Participants(const DomainConfig& config, dds_domainid_t domain, std::string name,
                           std::function<void(const Guid&)> on_further)
    : config_(config), domain_(domain), name_(std::move(name)), on_further_(std::move(on_further)), first_(make()) {}

Participants::Shared Participants::make() const {
  if (config_.security && domain_ != static_cast<dds_domainid_t>(config_.id))
    throw DdsError("a secured domain must be joined before others of its id, so this change needs a restart");
  const QosPtr qos = make_qos();
  dds_qset_userdata(qos.get(), config_.user_data.data(), config_.user_data.size());

  if (!name_.empty()) dds_qset_entity_name(qos.get(), name_.c_str());
  return std::make_shared<const Entity>(dds_create_participant(domain_, qos.get(), nullptr), "a participant");
}

Participants::Shared Participants::make_further() {
  Shared participant = make();
  on_further_(participant->guid());
  return participant;
}

Participants::Shared Participants::with_room() {
  if (first_.use_count() < most_ordinary_children) return first_;
  std::erase_if(additional_, [](const auto& additional) { return additional.expired(); });
  for (const auto& additional : additional_) {
    if (additional.use_count() < most_ordinary_children) return additional.lock();
  }
  Shared additional = make_further();
  additional_.push_back(additional);
  return additional;
}

ParentEntities Participants::for_mirror(const FlowPlan& plan) {
  const Qos& qos = plan.mirror.qos;
  if (qos.liveliness != Liveliness::manual_by_participant || qos.lease_duration == infinite)
    return parents_in(with_room(), plan.mirror, Role::writer);
  // Whatever a participant writes keeps all its manual-by-participant writers alive. So their mirrors live in a
  // participant of their own, one for each source participant.
  std::erase_if(dedicated_, [](const auto& entry) { return entry.second.expired(); });
  const bool shares_fate = plan.source.qos.liveliness == Liveliness::manual_by_participant;
  auto& known = dedicated_[shares_fate ? plan.source.participant : plan.source.guid];
  Shared dedicated = known.lock();
  if (!dedicated) known = dedicated = make_further();
  return parents_in(dedicated, plan.mirror, Role::writer);
}

ParentEntities Participants::parents_in(const Shared& participant, const EndpointSpec& spec, Role role) {
  if (participant.use_count() >= most_children) throw DdsError("a participant of Cyclone DDS takes no more endpoints");
  const Qos& qos = spec.qos;
  const GroupKey key{participant->get(), role,          spec.partitions, qos.access_scope, qos.coherent_access,
                     qos.ordered_access, qos.group_data};
  if (const auto known = groups_.find(key); known != groups_.end()) return {participant, known->second.lock()};

  const auto create = role == Role::writer ? dds_create_publisher : dds_create_subscriber;
  Entity made(create(participant->get(), to_cyclone(qos, spec.partitions, role).get(), nullptr),
              role == Role::writer ? "the publisher" : "the subscriber");
  const auto place = groups_.try_emplace(key).first;
  const Shared group(new Entity(std::move(made)), [this, place, participant](const Entity* ended) {
    delete ended;
    groups_.erase(place);
  });
  place->second = group;
  return {participant, group};
}

}  // namespace qosbridge::cyclone

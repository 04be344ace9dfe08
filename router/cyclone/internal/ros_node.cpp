#include "router/cyclone/internal/ros_node.h"

#include <algorithm>

#include "config/model/ros.h"
#include "router/cyclone/internal/input.h"
#include "router/cyclone/internal/qos_conversion.h"
#include "router/cyclone/internal/writer_cache.h"

namespace qosbridge::cyclone {
namespace {

constexpr Demultiplexer::Reader listener{1, true};

EndpointSpec graph_spec() {
  EndpointSpec spec{
      std::string(ros::graph_topic), "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_", false, {""}, {}};
  spec.qos.reliability = Reliability::reliable;
  spec.qos.durability = Durability::transient_local;
  spec.qos.user_data = "typehash=RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e;";
  return spec;
}

}  // namespace

RosNode::RosNode(const DomainConfig& config, ddsi_domaingv& domain, Participants& participants, Wake wake)
    : config_(config),
      domain_(domain),
      participants_(participants),
      wake_(std::move(wake)),
      entry_{participants.first().guid(), config.ros_node},
      sizes_(config.ros_gid_size) {}

RosNode::~RosNode() {
  if (cache_ != nullptr) cache_->close();
}

void RosNode::update(const Discoveries& own, const Discoveries& others) {
  follow_nodes(others);
  size_t changes = 0;
  for (const auto& endpoint : own.endpoints) {
    if (ros::name_of(endpoint.topic))
      changes +=
          (endpoint.role == Role::reader ? entry_.readers : entry_.writers).insert(endpoint.guid).second ? 1U : 0U;
  }
  for (const auto& guid : own.gone) changes += entry_.readers.erase(guid) + entry_.writers.erase(guid);
  if (changes > 0 && !listener_) {
    EndpointSpec spec = graph_spec();
    spec.qos.latency_budget = infinite;
    listener_ = make_input(&domain_, participants_.for_input(spec), spec, demux_, listener);
  }
  std::unique_lock lock(mutex_);
  if ((!std::exchange(is_outdated_, false) && changes == 0) || !listener_ || (!announcer_ && !sizes_.is_known()))
    return;
  lock.unlock();
  if (!announcer_) join();
  announce();
}

void RosNode::follow_nodes(const Discoveries& others) {
  for (const auto& participant : others.participants) others_[participant.guid] = participant;
  for (const auto& endpoint : others.endpoints) {
    const auto owner = others_.find(endpoint.participant);
    if (endpoint.topic == ros::graph_topic && owner != others_.end()) follow(endpoint, owner->second);
  }
  for (const auto& guid : others.gone) {
    others_.erase(guid);
    const bool is_node = nodes_.contains(guid);
    if (is_node) demux_->forget(guid);
    nodes_.erase(guid);
    const std::lock_guard lock(mutex_);
    plain_readers_.erase(guid);
    if (is_node) sizes_.forget(participant_of(guid));
  }
}

void RosNode::follow(const Endpoint& endpoint, const Participant& owner) {
  // What another router says may be its own guess.
  const bool is_router = !owner.router_name.empty();
  if (endpoint.role == Role::writer) {
    NodeListener& sink = nodes_.try_emplace(endpoint.guid, *this, owner.guid).first->second;
    demux_->assign(endpoint.guid,
                   is_router ? std::vector<Demultiplexer::Tap>() : std::vector{Demultiplexer::Tap{listener.id, &sink}});
    has_type_hashes_ = has_type_hashes_ || (!is_router && !ros::entry_of(endpoint.qos.user_data, "typehash").empty());
  } else if (!owner.is_ros && !is_router) {
    const std::lock_guard lock(mutex_);
    plain_readers_.insert(owner.guid);
    is_outdated_ = true;
  }
}

void RosNode::NodeListener::offer(const SampleRef& sample) {
  const auto size = sample->has_data() ? ros::gid_size_of(sample->payload()) : std::nullopt;
  if (!size) return;
  const std::lock_guard lock(node.mutex_);
  if (!node.sizes_.note(participant, *size)) return;
  node.is_outdated_ = true;
  node.wake_();
}

std::string RosNode::conflict() const {
  const std::lock_guard lock(mutex_);
  return sizes_.conflict(config_.name);
}

std::string RosNode::filler_for(const std::string& topic) const {
  return std::string(has_type_hashes_ || ros::name_of(topic) ? ros::filler_user_data : "");
}

void RosNode::join() {
  const Entity& participant = participants_.first();
  const EndpointSpec spec = graph_spec();
  topic_ = make_blob_topic(participant.get(), spec);
  const QosPtr qos = to_cyclone(spec.qos, spec.partitions, Role::writer);
  announcer_ = Entity(dds_create_writer(participant.get(), topic_.entity.get(), qos.get(), nullptr),
                      "the writer of ros_discovery_info");
  internal_ = internal_writer(domain_, announcer_.guid());
  HistoryLimits limits;
  limits.late_joiner_depth = limits.slow_reader_depth = 1;
  limits.max_late_joiner_bytes = limits.max_unacknowledged_bytes = size_t{1} << 20U;
  const auto tailor = [this](const SampleRef& written, const auto& reader) { return message_for(written, reader); };
  cache_ =
      WriterCache::install(internal_, std::make_unique<History>(limits, uncounted_), 0, {true, tailor, nullptr, [] {}});
  if (!ros::entry_of(config_.user_data, "enclave").empty()) return;
  const std::string user_data = "enclave=/;" + config_.user_data;
  const QosPtr change = make_qos();
  dds_qset_userdata(change.get(), user_data.data(), user_data.size());
  dds_set_qos(participant.get(), change.get());
}

void RosNode::announce() {
  const std::map<int32_t, SampleRef> messages{{16, ros::graph_message(entry_, 16)},
                                              {24, ros::graph_message(entry_, 24)}};
  {
    const std::lock_guard lock(mutex_);
    messages_ = messages;
  }
  dds_forwardcdr(announcer_.get(), wrap(topic_.type, {messages.at(24), {}, std::chrono::system_clock::now()}));
  const Locked locked(internal_->e);
  request_acknowledgements(*internal_);
}

SampleRef RosNode::message_for(const SampleRef& written, const ddsi_proxy_reader& reader) {
  const Guid participant = participant_of(external_guid(reader.e.guid));
  const std::lock_guard lock(mutex_);
  const auto size = sizes_.size_for(participant, !plain_readers_.contains(participant));
  return size && &*written == &*messages_.at(24) ? messages_.at(*size) : SampleRef();
}

}  // namespace qosbridge::cyclone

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
      entry_{participants.first().guid(), {{config.ros_node, {}}}},
      sizes_(config.ros_gid_size) {}

RosNode::~RosNode() {
  if (cache_ != nullptr) cache_->close();
}

void RosNode::watch_nodes() {
  if (!std::exchange(is_watching_, true)) wake_();
}

bool RosNode::follow_own(const Discoveries& own) {
  bool has_changed = false;
  const auto remove = [&](const Guid& endpoint) {
    const auto name = own_nodes_.extract(endpoint);
    if (!name) return;
    ros::GraphNode& node = entry_.nodes.at(name.mapped());
    node.readers.erase(endpoint);
    node.writers.erase(endpoint);
    if (node == ros::GraphNode() && name.mapped() != config_.ros_node) entry_.nodes.erase(name.mapped());
    has_changed = true;
  };
  for (const auto& endpoint : own.endpoints) {
    if (!ros::name_of(endpoint.topic)) continue;
    std::string name = node_in(endpoint.qos);
    if (!ros::is_node_name(name)) name = config_.ros_node;
    if (const auto known = own_nodes_.find(endpoint.guid); known != own_nodes_.end() && known->second == name) continue;
    remove(endpoint.guid);
    ros::GraphNode& node = entry_.nodes[own_nodes_[endpoint.guid] = name];
    (endpoint.role == Role::reader ? node.readers : node.writers).insert(endpoint.guid);
    has_changed = true;
  }
  std::ranges::for_each(own.gone, remove);
  return has_changed;
}

void RosNode::update(const Discoveries& own, Discoveries& others) {
  follow_nodes(others);
  const bool has_changed = follow_own(own);
  is_in_graph_ = is_in_graph_ || has_changed;
  if ((is_in_graph_ || is_watching_) && !listener_) {
    EndpointSpec spec = graph_spec();
    spec.qos.latency_budget = infinite;
    listener_ = make_input(&domain_, participants_.for_input(spec), spec, demux_, listener);
  }
  std::unique_lock lock(mutex_);
  for (const Guid& participant : is_watching_ ? std::exchange(changed_graphs_, {}) : std::set<Guid>())
    others.graphs.push_back(graphs_.at(participant));
  if ((!std::exchange(is_outdated_, false) && !has_changed) || !is_in_graph_ || (!announcer_ && !sizes_.is_known()))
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
    if (!is_node) continue;
    sizes_.forget(participant_of(guid));
    graphs_.erase(participant_of(guid));
    changed_graphs_.erase(participant_of(guid));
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
  auto message = sample->has_data() ? ros::read_graph_message(sample->payload()) : std::nullopt;
  if (!message) return;
  // A participant speaks for itself alone.
  message->entry.participant = participant;
  const std::lock_guard lock(node.mutex_);
  node.graphs_[participant] = std::move(message->entry);
  node.changed_graphs_.insert(participant);
  if (node.sizes_.note(participant, message->gid_size)) node.is_outdated_ = true;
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
  const auto form_for = [this](Sample&, const auto& reader) { return gid_size_for(reader); };
  cache_ = WriterCache::install(internal_, std::make_unique<History>(limits, uncounted_), 0,
                                {true, tailor, nullptr, [] {}, form_for});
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

int32_t RosNode::gid_size_for(const ddsi_proxy_reader& reader) const {
  const Guid participant = participant_of(external_guid(reader.e.guid));
  const std::lock_guard lock(mutex_);
  return sizes_.size_for(participant, !plain_readers_.contains(participant)).value_or(0);
}

SampleRef RosNode::message_for(const SampleRef& written, const ddsi_proxy_reader& reader) {
  const int32_t size = gid_size_for(reader);
  const std::lock_guard lock(mutex_);
  return size != 0 && &*written == &*messages_.at(24) ? messages_.at(size) : SampleRef();
}

}  // namespace qosbridge::cyclone

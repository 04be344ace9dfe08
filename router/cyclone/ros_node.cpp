#include "router/cyclone/ros_node.h"

#include <algorithm>

#include "config/ros.h"
#include "router/cyclone/qos_conversion.h"

namespace qosbridge::cyclone {

void RosNode::update(const Discoveries& own) {
  size_t changes = 0;
  for (const auto& endpoint : own.endpoints) {
    if (ros::name_of(endpoint.topic))
      changes += (endpoint.role == Role::reader ? readers_ : writers_).insert(endpoint.guid).second ? 1U : 0U;
  }
  for (const auto& guid : own.gone) changes += readers_.erase(guid) + writers_.erase(guid);
  if (changes == 0) return;
  if (!announcer_) join();
  dds_forwardcdr(announcer_.get(), wrap(topic_.type, {message(), {}, std::chrono::system_clock::now()}));
  dds_write_flush(announcer_.get());
}

void RosNode::join() {
  Terms terms{std::string(ros::graph_topic), "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_", false, {""}, {}};
  terms.qos.reliability = Reliability::reliable;
  terms.qos.durability = Durability::transient_local;
  topic_ = make_blob_topic(participant_.get(), terms);
  const QosPtr qos = to_cyclone(terms.qos, terms.partitions, Role::writer);
  announcer_ = Entity(dds_create_writer(participant_.get(), topic_.entity.get(), qos.get(), nullptr),
                      "the writer of ros_discovery_info");
  if (!ros::entry_of(config_.user_data, "enclave").empty()) return;
  const std::string user_data = "enclave=/;" + config_.user_data;
  const QosPtr change = make_qos();
  dds_qset_userdata(change.get(), user_data.data(), user_data.size());
  dds_set_qos(participant_.get(), change.get());
}

SampleRef RosNode::message() const {
  // Big-endian XCDR1.
  std::string bytes(4, '\0');
  const auto align = [&] { bytes.resize((bytes.size() + 3) / 4 * 4); };
  const auto add_count = [&](size_t count) {
    align();
    for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes += static_cast<char>(count >> shift);
  };
  const auto add_gid = [&](const Guid& guid) {
    bytes.append(guid.bytes.begin(), guid.bytes.end());
    bytes.append(static_cast<size_t>(config_.ros_gid_size) - guid.bytes.size(), '\0');
  };
  const size_t slash = config_.ros_node.rfind('/');

  add_gid(participant_.guid());
  add_count(1);
  for (const auto& text :
       {config_.ros_node.substr(0, std::max<size_t>(slash, 1)), config_.ros_node.substr(slash + 1)}) {
    add_count(text.size() + 1);
    bytes.append(text.c_str(), text.size() + 1);
  }
  for (const auto* endpoints : {&readers_, &writers_}) {
    add_count(endpoints->size());
    std::ranges::for_each(*endpoints, add_gid);
  }
  return SampleRef::with_payload(bytes);
}

}  // namespace qosbridge::cyclone

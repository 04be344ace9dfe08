#include "tests/system/support/ros_application.h"

#include <fmt/core.h>

#include <algorithm>

namespace qosbridge::test {
namespace {

Spec half(const std::string& topic, const std::string& id) {
  return {
      fmt::format("history: keep_all, autodispose: false, user_data: '{};typehash=RIHS01_{};'", id, topic.substr(0, 2)),
      topic, Type::keyless};
}

std::string value_of(const EndpointSpec& endpoint, const std::string& key) {
  const std::string& data = endpoint.qos.user_data;
  const size_t start = data.find(key + "=");
  return start == std::string::npos ? "" : data.substr(start, data.find(';', start) - start);
}

bool has_peer(const std::vector<EndpointSpec>& peers, const std::string& key, const std::string& value) {
  return !value.empty() &&
         std::ranges::any_of(peers, [&](const EndpointSpec& peer) { return value_of(peer, key) == value; });
}

}  // namespace

Spec ros_topic(const std::string& name, const std::string& qos) {
  return {qos + ", autodispose: false, user_data: 'typehash=RIHS01_ab;'", "rt" + name, Type::keyless};
}

std::unique_ptr<Cyclone> ros_node(int domain, const std::string& settings) {
  auto node = std::make_unique<Cyclone>(domain, settings);
  node->type_name = "probe::msg::dds_::Keyless_";
  return node;
}

RosClient::RosClient(Cyclone& node, const std::string& service, int id)
    : id_(id),
      writer_(node.own_writer(half("rq" + service + "Request", fmt::format("clientid={}", id)))),
      reader_(node.own_reader(half("rr" + service + "Reply", fmt::format("clientid={}", id)))) {}

bool RosClient::is_available() const {
  return std::ranges::any_of(writer_->peers(), [&](const EndpointSpec& server) {
    return has_peer(reader_->peers(), "serviceid", value_of(server, "serviceid"));
  });
}

void RosClient::await_service(bool available) const {
  if (!eventually([&] { return is_available() == available; }))
    throw std::runtime_error(available ? "the service does not become available" : "the service stays available");
}

RosServer::RosServer(Cyclone& node, const std::string& service) {
  static int count = 0;
  const std::string id = fmt::format("serviceid={}", ++count);
  writer_ = node.own_writer(half("rr" + service + "Reply", id));
  reader_ = node.own_reader(half("rq" + service + "Request", id));
}

std::vector<Received> RosServer::await_requests(size_t count) {
  reader_->await_samples(count);
  return reader_->samples();
}

void RosServer::reply(const Received& request, int value) {
  const std::string client = value_of(reader_->peer(request.writer), "clientid");
  if (!has_peer(writer_->peers(), "clientid", client)) throw std::runtime_error("the client's reader is not matched");
  writer_->write(request.id, value);
}

}  // namespace qosbridge::test

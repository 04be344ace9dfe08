// Clients and servers that follow rmw_cyclonedds's conventions on the wire. A call's id is its client's, as in the
// header of a real payload, and its value is the request or the reply.
#pragma once

#include "tests/system/support/cyclone_application.h"

namespace qosbridge::test {

/// For a ROS 2 topic, with its type hash.
Spec ros_topic(const std::string& name, const std::string& qos = "depth: 10");

/// Announces no XTypes, as ROS 2 does.
std::unique_ptr<Cyclone> ros_node(int domain, const std::string& settings = "");

class RosClient {
 public:
  RosClient(Cyclone& node, const std::string& service, int id);

  /// Whether it has matched the request reader and the reply writer of one server.
  [[nodiscard]] bool is_available() const;
  void await_service(bool available = true) const;
  void request(int value) { writer_->write(id_, value); }
  Values replies() { return reader_->values_of(id_); }

 private:
  int id_;
  std::unique_ptr<CycloneWriter> writer_;
  std::unique_ptr<CycloneReader> reader_;
};

class RosServer {
 public:
  RosServer(Cyclone& node, const std::string& service);

  /// All so far.
  std::vector<Received> await_requests(size_t count);

  /// Throws unless it has matched the reader of the request's client already. The real one would wait 100 ms for it.
  void reply(const Received& request, int value);

 private:
  std::unique_ptr<CycloneWriter> writer_;
  std::unique_ptr<CycloneReader> reader_;
};

}  // namespace qosbridge::test

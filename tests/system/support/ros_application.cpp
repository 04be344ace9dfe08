#include "tests/system/support/ros_application.h"

#include <gtest/gtest.h>

#include "tests/system/support/cyclone_application.h"

namespace qosbridge::test {

Spec ros_topic(const std::string& name, const std::string& qos) {
  return {qos + ", autodispose: false, user_data: 'typehash=RIHS01_ab;'", "rt" + name, Type::keyless};
}

std::unique_ptr<Cyclone> ros_node(int domain, const std::string& settings) {
  auto node = std::make_unique<Cyclone>(domain, settings);
  node->type_name = ros_type;
  return node;
}

void RosClient::took(bool is_own, int64_t sequence, const Received& reply) {
  if (!is_own) return void(++strays_);
  EXPECT_EQ(reply.id, call_mark) << "a reply was misread";
  ASSERT_TRUE(asked_.contains(sequence)) << "a reply to the request " << sequence << ", which was not made";
  answers_.emplace(asked_[sequence], reply.value);
  last_blob_ = reply.blob;
}

void RosClient::await_service(bool available) {
  if (!eventually([&] { return is_available() == available; }))
    throw std::runtime_error(available ? "the service does not become available" : "the service stays available");
}

const Answers& RosClient::await_answers(size_t count, Duration patience) {
  if (!eventually([&] { return answers().size() >= count; }, patience))
    throw std::runtime_error("only " + std::to_string(answers_.size()) + " of " + std::to_string(count) + " replies");
  return answers_;
}

void RosServer::took(Request request) {
  EXPECT_EQ(request.id, call_mark) << "a request was misread";
  requests_.push_back(std::move(request));
}

std::vector<RosServer::Request> RosServer::await_requests(size_t count) {
  if (!eventually([&] { return requests().size() >= count; }))
    throw std::runtime_error("only " + std::to_string(requests_.size()) + " of " + std::to_string(count) + " requests");
  return requests_;
}

std::unique_ptr<RosProcess> ros_process(Vendor vendor, int domain, const std::string& settings) {
  return vendor == Vendor::cyclone ? cyclone_ros_process(domain, settings) : fast_dds_ros_process(domain);
}

Answering::Answering(RosProcess& process, const std::string& service, Bytes blob, int depth)
    : server_(process.server(service, depth)), thread_([this, reply = std::move(blob)](const std::stop_token& stop) {
        for (size_t done = 0; !stop.stop_requested(); server_->wait(20ms)) {
          for (const auto& requests = server_->requests(); done < requests.size(); ++done) {
            {
              const std::lock_guard lock(mutex_);
              ran_.push_back(requests[done].value);
            }
            server_->reply(requests[done], requests[done].value * 10, reply);
          }
        }
      }) {}

Values Answering::ran() const {
  const std::lock_guard lock(mutex_);
  return ran_;
}

Answers answers_to(const Values& requests) {
  Answers answers;
  for (const int value : requests) answers.emplace(value, value * 10);
  return answers;
}

}  // namespace qosbridge::test

// Processes that follow ROS 2's conventions on the wire: rmw_cyclonedds's or rmw_fastrtps's. Requests and replies have
// the type probe::Keyless.
#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "tests/system/support/application.h"

namespace qosbridge::test {

inline constexpr const char* ros_type = "probe::msg::dds_::Keyless_";
/// The `id` of every call. One that is read in the wrong style has another.
inline constexpr int call_mark = 0x5EED;

/// For a ROS 2 topic, with its type hash.
Spec ros_topic(const std::string& name, const std::string& qos = "depth: 10");

class Cyclone;
/// Announces no XTypes, as ROS 2 does.
std::unique_ptr<Cyclone> ros_node(int domain, const std::string& settings = "");

/// The value of each reply, by the value of its request.
using Answers = std::multimap<int, int>;

class RosClient {
 public:
  virtual ~RosClient() = default;

  /// By its middleware's rule.
  virtual bool is_available() = 0;
  /// Returns when something has come, or after the time.
  virtual void wait(Duration time) = 0;

  void request(int value, const Bytes& blob = {}) { asked_[send(value, blob)] = value; }
  const Answers& answers() { return take(), answers_; }
  [[nodiscard]] const Bytes& last_blob() const { return last_blob_; }
  /// The replies that it has been sent and that were not for it.
  int strays() { return take(), strays_; }

  /// Each throws if its condition does not come true.
  void await_service(bool available = true);
  const Answers& await_answers(size_t count, Duration patience = 20s);

 protected:
  /// Gives the request's sequence number.
  virtual int64_t send(int value, const Bytes& blob) = 0;
  virtual void take() = 0;
  void took(bool is_own, int64_t sequence, const Received& reply);

 private:
  std::map<int64_t, int> asked_;
  Answers answers_;
  Bytes last_blob_;
  int strays_ = 0;
};

class RosServer {
 public:
  struct Request : Received {
    /// Whose it is, as the middleware has that.
    Guid client{};
    int64_t sequence = 0;
  };

  virtual ~RosServer() = default;

  virtual void wait(Duration time) = 0;
  /// As the real one, it sends nothing to a client that it has not matched in time, or no longer has.
  virtual void reply(const Request& request, int value, const Bytes& blob = {}) = 0;
  [[nodiscard]] virtual Guid writer() const = 0;

  /// All so far. The test fails at one that was misread.
  const std::vector<Request>& requests() { return take(), requests_; }
  std::vector<Request> await_requests(size_t count);

 protected:
  virtual void take() = 0;
  void took(Request request);

 private:
  std::vector<Request> requests_;
};

class RosProcess {
 public:
  virtual ~RosProcess() = default;
  virtual std::unique_ptr<RosClient> client(const std::string& service) = 0;
  /// It keeps this many requests.
  virtual std::unique_ptr<RosServer> server(const std::string& service, int depth = 10) = 0;
  /// For topics.
  virtual Application& application() = 0;
};

/// `settings` is more XML for Cyclone.
std::unique_ptr<RosProcess> ros_process(Vendor vendor, int domain, const std::string& settings = "");
std::unique_ptr<RosProcess> cyclone_ros_process(int domain, const std::string& settings);
std::unique_ptr<RosProcess> fast_dds_ros_process(int domain);
std::unique_ptr<RosServer> cyclone_server(Cyclone& process, const std::string& service);

/// A server that answers each request at once, with ten times its value, on a thread of its own.
class Answering {
 public:
  Answering(RosProcess& process, const std::string& service, Bytes blob = {}, int depth = 10);

  /// The values of the requests that it has run.
  [[nodiscard]] Values ran() const;

 private:
  const std::unique_ptr<RosServer> server_;
  mutable std::mutex mutex_;
  Values ran_;
  std::jthread thread_;
};

/// What an Answering server gives for these requests.
Answers answers_to(const Values& requests);

}  // namespace qosbridge::test

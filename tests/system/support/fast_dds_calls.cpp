// Clients and servers as rmw_fastrtps has them.
#include <cstring>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

#include "probe_types.h"
#include "tests/system/support/fast_dds_application.h"
#include "tests/system/support/ros_application.h"

namespace qosbridge::test {
namespace {

Guid plain(const rtps::GUID_t& guid) {
  Guid made;
  std::memcpy(made.bytes.data(), guid.guidPrefix.value, 12);
  std::memcpy(&made.bytes[12], guid.entityId.value, 4);
  return made;
}

template <class Policies>
Policies policies_of_service(int depth) {
  Policies policies;
  policies.reliability().kind = dds::RELIABLE_RELIABILITY_QOS;
  policies.durability().kind = dds::VOLATILE_DURABILITY_QOS;
  policies.history().depth = depth;
  policies.resource_limits().max_samples_per_instance = depth;
  policies.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  policies.data_sharing().off();
  return policies;
}

/// The two endpoints of a client or a server. Their heartbeats are 3 s apart, as by default.
struct Pair {
  Pair(FastDdsApplication& process, const std::string& service, bool is_server, int depth)
      : publisher(process.participant().create_publisher({})), subscriber(process.participant().create_subscriber({})) {
    dds::Topic* requests = process.topic({"", "rq" + service + "Request", Type::keyless});
    dds::Topic* replies = process.topic({"", "rr" + service + "Reply", Type::keyless});
    reader =
        subscriber->create_datareader(is_server ? requests : replies, policies_of_service<dds::DataReaderQos>(depth));
    writer =
        publisher->create_datawriter(is_server ? replies : requests, policies_of_service<dds::DataWriterQos>(depth));
    if (reader == nullptr || writer == nullptr) throw std::runtime_error("Fast DDS cannot create an endpoint");
  }
  Pair(const Pair&) = delete;
  Pair& operator=(const Pair&) = delete;
  ~Pair() {
    subscriber->delete_datareader(reader);
    publisher->delete_datawriter(writer);
  }

  void write(rtps::WriteParams& parameters, int value, const Bytes& blob) const {
    probe::Keyless call;
    call.id(call_mark);
    call.value(value);
    call.blob(blob);
    if (!is_ok(writer->write(&call, parameters))) throw std::runtime_error("cannot write a call");
  }

  void take(const std::function<void(const dds::SampleInfo&, const Received&)>& visit) const {
    probe::Keyless call;
    for (dds::SampleInfo info; is_ok(reader->take_next_sample(&call, &info));) {
      if (info.valid_data) visit(info, {call.id(), call.value(), call.blob()});
    }
  }

  void wait(Duration time) const {
    reader->wait_for_unread_message({static_cast<int32_t>(time / 1s), static_cast<uint32_t>((time % 1s).count())});
  }

  dds::Publisher* publisher;
  dds::Subscriber* subscriber;
  dds::DataReader* reader;
  dds::DataWriter* writer;
};

class FastClient final : public RosClient {
 public:
  FastClient(FastDdsApplication& process, const std::string& service) : pair_(process, service, false, 100) {}

  bool is_available() override {
    dds::PublicationMatchedStatus readers;
    dds::SubscriptionMatchedStatus writers;
    pair_.writer->get_publication_matched_status(readers);
    pair_.reader->get_subscription_matched_status(writers);
    return readers.current_count > 0 && readers.current_count == writers.current_count;
  }
  void wait(Duration time) override { pair_.wait(time); }

 private:
  int64_t send(int value, const Bytes& blob) override {
    rtps::WriteParams parameters;
    parameters.related_sample_identity().writer_guid() = pair_.reader->guid();
    pair_.write(parameters, value, blob);
    return static_cast<int64_t>(parameters.sample_identity().sequence_number().to64long());
  }
  void take() override {
    pair_.take([&](const dds::SampleInfo& info, const Received& reply) {
      const rtps::GUID_t& asker = info.related_sample_identity.writer_guid();
      took(asker == pair_.reader->guid() || asker == pair_.writer->guid(),
           static_cast<int64_t>(info.related_sample_identity.sequence_number().to64long()), reply);
    });
  }

  Pair pair_;
};

class FastServer final : public RosServer {
 public:
  FastServer(FastDdsApplication& process, const std::string& service, int depth)
      : pair_(process, service, true, depth) {}

  void wait(Duration time) override { pair_.wait(time); }
  void reply(const Request& request, int value, const Bytes& blob) override {
    rtps::WriteParams parameters;
    rtps::SampleIdentity& related = parameters.related_sample_identity();
    std::memcpy(related.writer_guid().guidPrefix.value, request.client.bytes.data(), 12);
    std::memcpy(related.writer_guid().entityId.value, &request.client.bytes[12], 4);
    related.sequence_number() = rtps::SequenceNumber_t(static_cast<uint64_t>(request.sequence));
    pair_.write(parameters, value, blob);
  }
  [[nodiscard]] Guid writer() const override { return plain(pair_.writer->guid()); }

 private:
  void take() override {
    pair_.take([&](const dds::SampleInfo& info, const Received& received) {
      const rtps::GUID_t& named = info.related_sample_identity.writer_guid();
      took({received, plain(named != rtps::GUID_t::unknown() ? named : info.sample_identity.writer_guid()),
            static_cast<int64_t>(info.sample_identity.sequence_number().to64long())});
    });
  }

  Pair pair_;
};

class FastProcess final : public RosProcess {
 public:
  explicit FastProcess(int domain) : application_(fast_dds_application(domain)) { process().type_name = ros_type; }

  std::unique_ptr<RosClient> client(const std::string& service) override {
    return std::make_unique<FastClient>(process(), service);
  }
  std::unique_ptr<RosServer> server(const std::string& service, int depth) override {
    return std::make_unique<FastServer>(process(), service, depth);
  }
  Application& application() override { return *application_; }

 private:
  FastDdsApplication& process() { return dynamic_cast<FastDdsApplication&>(*application_); }

  const std::unique_ptr<Application> application_;
};

}  // namespace

std::unique_ptr<RosProcess> fast_dds_ros_process(int domain) { return std::make_unique<FastProcess>(domain); }

}  // namespace qosbridge::test

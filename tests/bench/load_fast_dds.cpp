#if FAST_DDS_MAJOR >= 3
#include <fastdds/rtps/transport/shared_mem/SharedMemTransportDescriptor.hpp>
#else
#include <fastdds/rtps/transport/shared_mem/SharedMemTransportDescriptor.h>
#endif

#include <deque>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/DataReaderListener.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

#include "probe_types.h"
#include "tests/bench/load_participant.h"
#include "tests/system/support/fast_dds_versions.h"

namespace bench {
namespace {

namespace dds = qosbridge::test::dds;
namespace rtps = qosbridge::test::rtps;
using qosbridge::test::heartbeat_period;
using qosbridge::test::is_ok;

class FastWriter final : public Writer {
 public:
  explicit FastWriter(dds::DataWriter* writer) : writer_(writer) {}

  void write(uint32_t /*id*/, uint32_t number, uint32_t size) override {
    sample_.value(static_cast<int32_t>(number));
    sample_.blob().resize(size - fixed_part, 1);
    // Fast DDS 2.9 may give up on a full history before its time is over.
    for (int tries = 1; !is_ok(writer_->write(&sample_)); ++tries) {
      if (tries == 5) throw std::runtime_error("Fast DDS cannot write");
    }
  }
  void flush() override {}
  bool has_readers() override {
    dds::PublicationMatchedStatus status;
    writer_->get_publication_matched_status(status);
    return status.current_count > 0;
  }

 private:
  dds::DataWriter* writer_;
  probe::Keyless sample_;
};

class Listener final : public dds::DataReaderListener {
 public:
  explicit Listener(OnSample on_sample) : on_sample_(std::move(on_sample)) {}

  void on_data_available(dds::DataReader* reader) override {
    for (dds::SampleInfo info; is_ok(reader->take_next_sample(&sample_, &info));) {
      if (info.valid_data) on_sample_(static_cast<uint32_t>(sample_.value()), info.source_timestamp.to_ns());
    }
  }

 private:
  OnSample on_sample_;
  probe::Keyless sample_;
};

class FastParticipant final : public Participant {
 public:
  FastParticipant(uint32_t domain, Traffic traffic) : traffic_(traffic) {
    dds::DomainParticipantQos qos;
    const auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
    udp->receiveBufferSize = udp->sendBufferSize = 4U << 20U;
    qos.transport().use_builtin_transports = false;
    qos.transport().user_transports.push_back(udp);
    if (traffic.shared_memory)
      qos.transport().user_transports.push_back(
          std::make_shared<eprosima::fastdds::rtps::SharedMemTransportDescriptor>());
    participant_ = dds::DomainParticipantFactory::get_instance()->create_participant(domain, qos);
    type_.register_type(participant_);
  }

  std::unique_ptr<Writer> writer(const std::string& topic) override {
    auto qos = policies<dds::DataWriterQos>();
    // With its default of 3 s, a writer whose history is full would wait that long for an acknowledgement.
    heartbeat_period(qos) = {0, 10'000'000};
    // With its default of 5,000 it overruns a shared-memory port, which has 512 places, and then mostly repairs.
    qos.resource_limits().max_samples = qos.resource_limits().max_samples_per_instance = 400;
    qos.resource_limits().max_instances = 1;
    return std::make_unique<FastWriter>(participant_->create_publisher({})->create_datawriter(open(topic), qos));
  }

  void read(const std::string& topic, OnSample on_sample) override {
    participant_->create_subscriber({})->create_datareader(open(topic), policies<dds::DataReaderQos>(),
                                                           &listeners_.emplace_back(std::move(on_sample)),
                                                           dds::StatusMask::data_available());
  }

 private:
  template <class Policies>
  [[nodiscard]] Policies policies() const {
    Policies qos;
    qos.reliability().kind = traffic_.reliable ? dds::RELIABLE_RELIABILITY_QOS : dds::BEST_EFFORT_RELIABILITY_QOS;
    qos.reliability().max_blocking_time = {20, 0};
    qos.durability().kind = dds::VOLATILE_DURABILITY_QOS;
    qos.history().kind = dds::KEEP_ALL_HISTORY_QOS;
    qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
    qos.data_sharing().off();
    return qos;
  }

  dds::Topic* open(const std::string& name) { return participant_->create_topic(name, type_.get_type_name(), {}); }

  Traffic traffic_;
  dds::DomainParticipant* participant_ = nullptr;
  dds::TypeSupport type_{new probe::KeylessPubSubType};
  std::deque<Listener> listeners_;
};

}  // namespace

std::unique_ptr<Participant> fast_dds_participant(uint32_t domain, Traffic traffic) {
  return std::make_unique<FastParticipant>(domain, traffic);
}

}  // namespace bench

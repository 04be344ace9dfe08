// A Fast DDS application, on UDP alone and with the types that fastddsgen makes from probe.idl.
#include "tests/system/support/fast_dds_application.h"

#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

#include "probe_types.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

template <class T>
T* made(T* entity) {
  if (entity == nullptr) throw std::runtime_error("Fast DDS cannot create an entity");
  return entity;
}

template <class Result>
void check(const Result& result, int line = __builtin_LINE()) {
  if (!is_ok(result)) throw std::runtime_error("Fast DDS fails on line " + std::to_string(line));
}

FastDuration duration(Duration value) {
  if (value == infinite) return dds::DeadlineQosPolicy().period;
  return {static_cast<int32_t>(value / 1s), static_cast<uint32_t>((value % 1s).count())};
}

template <class Policies>
Policies policies_for(const Qos& qos) {
  Policies policies;
  policies.reliability().kind =
      qos.reliability == Reliability::reliable ? dds::RELIABLE_RELIABILITY_QOS : dds::BEST_EFFORT_RELIABILITY_QOS;
  policies.reliability().max_blocking_time = duration(20s);
  policies.durability().kind = static_cast<dds::DurabilityQosPolicyKind>(qos.durability);
  policies.history().kind = static_cast<dds::HistoryQosPolicyKind>(qos.history);
  policies.history().depth = qos.depth;
  policies.resource_limits().max_instances = 100;
  policies.resource_limits().max_samples_per_instance = 10'000;
  policies.resource_limits().max_samples = 1'000'000;
  policies.deadline().period = duration(qos.deadline);
  policies.lifespan().duration = duration(qos.lifespan);
  policies.liveliness().kind = static_cast<dds::LivelinessQosPolicyKind>(qos.liveliness);
  policies.liveliness().lease_duration = duration(qos.lease_duration);
  if (qos.lease_duration != infinite) policies.liveliness().announcement_period = duration(qos.lease_duration / 4);
  policies.ownership().kind = static_cast<dds::OwnershipQosPolicyKind>(qos.ownership);
  policies.user_data().data_vec({qos.user_data.begin(), qos.user_data.end()});
  policies.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  policies.data_sharing().off();
  return policies;
}

template <class Policies>
Policies in_partitions(const Names& partitions) {
  Policies policies;
  for (const auto& name : partitions) policies.partition().push_back(name.c_str());
  return policies;
}

template <class Group, class Entity>
void change(Group& group, Entity& entity, const Names& partitions, const Qos& qos) {
  check(group.set_qos(in_partitions<std::decay_t<decltype(group.get_qos())>>(partitions)));
  auto policies = entity.get_qos();
  policies.deadline().period = duration(qos.deadline);
  policies.latency_budget().duration = duration(qos.latency_budget);
  check(entity.set_qos(policies));
}

template <class Data>
class FastWriter final : public Writer, public Movable {
 public:
  FastWriter(dds::Publisher* publisher, dds::DataWriter* writer) : publisher_(publisher), writer_(writer) {}
  ~FastWriter() override { publisher_->delete_datawriter(writer_); }

  void write(int id, int value, const Bytes& blob) override {
    Data data = message(id);
    data.value(value);
    data.blob(blob);
    check(writer_->write(&data, dds::HANDLE_NIL));
  }
  void dispose(int id) override {
    Data data = message(id);
    check(writer_->dispose(&data, dds::HANDLE_NIL));
  }
  void unregister(int id) override {
    Data data = message(id);
    check(writer_->unregister_instance(&data, dds::HANDLE_NIL));
  }
  void assert_liveliness() override { check(writer_->assert_liveliness()); }
  void move_to(const Spec& spec) override { change(*publisher_, *writer_, spec.partitions, spec.for_writer()); }
  int matched() override {
    dds::PublicationMatchedStatus status;
    writer_->get_publication_matched_status(status);
    return status.current_count;
  }
  bool is_acknowledged() override { return is_ok(writer_->wait_for_acknowledgments(duration(1ms))); }

 private:
  static Data message(int id) {
    Data data;
    data.id(id);
    if constexpr (std::is_same_v<Data, probe::Named>) data.name(name_for(id));
    return data;
  }

  dds::Publisher* publisher_;
  dds::DataWriter* writer_;
};

template <class Data>
class FastReader final : public Reader, public Movable {
 public:
  FastReader(dds::Subscriber* subscriber, dds::DataReader* reader) : subscriber_(subscriber), reader_(reader) {}
  ~FastReader() override { subscriber_->delete_datareader(reader_); }

  void move_to(const Spec& spec) override { change(*subscriber_, *reader_, spec.partitions, spec.for_reader()); }

  int matched() override {
    dds::SubscriptionMatchedStatus status;
    reader_->get_subscription_matched_status(status);
    return status.current_count;
  }
  Liveliness liveliness() override {
    dds::LivelinessChangedStatus status;
    reader_->get_liveliness_changed_status(status);
    return {status.alive_count, status.not_alive_count};
  }

 private:
  void take() override {
    Data data;
    for (dds::SampleInfo info; is_ok(reader_->take_next_sample(&data, &info));) {
      if (info.valid_data) {
        samples_.push_back({data.id(), data.value(), data.blob(), info.source_timestamp.to_ns()});
        ids_[info.instance_handle] = data.id();
      }
      // A change to an instance that never had data shows as the id -1.
      State& state = states_[ids_.try_emplace(info.instance_handle, -1).first->second];
      state = info.instance_state == dds::ALIVE_INSTANCE_STATE ? State::alive : State::no_writers;
      if (info.instance_state == dds::NOT_ALIVE_DISPOSED_INSTANCE_STATE) state = State::disposed;
    }
  }

  dds::Subscriber* subscriber_;
  dds::DataReader* reader_;
  std::map<dds::InstanceHandle_t, int> ids_;
};

class FastDds final : public FastDdsApplication {
 public:
  FastDds(int domain, bool announces_types) {
    dds::DomainParticipantQos qos;
    if (!announces_types) qos.properties().properties().emplace_back("fastdds.type_propagation", "disabled");
    auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
    udp->receiveBufferSize = udp->sendBufferSize = 4U << 20U;
    if (!has_own_network()) {
      udp->interfaceWhiteList = {"127.0.0.1"};
      udp->maxInitialPeersRange = 40;
      rtps::Locator_t loopback;
      rtps::IPLocator::setIPv4(loopback, 127, 0, 0, 1);
      qos.wire_protocol().builtin.initialPeersList.push_back(loopback);
      // With a unicast locator of its own, it makes no multicast one.
      qos.wire_protocol().builtin.metatrafficUnicastLocatorList.push_back(loopback);
    }
    qos.transport().use_builtin_transports = false;
    qos.transport().user_transports.push_back(udp);
    participant_ = made(
        dds::DomainParticipantFactory::get_instance()->create_participant(static_cast<dds::DomainId_t>(domain), qos));
  }
  FastDds(const FastDds&) = delete;
  FastDds& operator=(const FastDds&) = delete;
  ~FastDds() override {
    participant_->delete_contained_entities();
    dds::DomainParticipantFactory::get_instance()->delete_participant(participant_);
  }

  std::unique_ptr<Writer> writer(const Spec& spec) override {
    const Qos qos = spec.for_writer();
    auto policies = policies_for<dds::DataWriterQos>(qos);
    policies.ownership_strength().value = static_cast<uint32_t>(qos.ownership_strength);
    policies.writer_data_lifecycle().autodispose_unregistered_instances = qos.autodispose;
    heartbeat_period(policies) = duration(100ms);
    auto* publisher = made(participant_->create_publisher(in_partitions<dds::PublisherQos>(spec.partitions)));
    return typed<Writer, FastWriter>(spec.type, publisher, made(publisher->create_datawriter(topic(spec), policies)));
  }

  std::unique_ptr<Reader> reader(const Spec& spec) override {
    auto* subscriber = made(participant_->create_subscriber(in_partitions<dds::SubscriberQos>(spec.partitions)));
    auto* reader =
        made(subscriber->create_datareader(topic(spec), policies_for<dds::DataReaderQos>(spec.for_reader())));
    return typed<Reader, FastReader>(spec.type, subscriber, reader);
  }

  dds::DomainParticipant& participant() override { return *participant_; }

  dds::Topic* topic(const Spec& spec) override {
    dds::Topic*& topic = topics_[spec.topic];
    if (topic != nullptr) return topic;
    const std::array types{dds::TypeSupport(new probe::KeyedPubSubType), dds::TypeSupport(new probe::KeylessPubSubType),
                           dds::TypeSupport(new probe::NamedPubSubType)};
    const dds::TypeSupport& type = types.at(static_cast<size_t>(spec.type));
    if (!type_name.empty()) rename(*type, type_name);
    if (participant_->find_type(type.get_type_name()).empty()) check(type.register_type(participant_));
    return topic = made(participant_->create_topic(spec.topic, type.get_type_name(), dds::TOPIC_QOS_DEFAULT));
  }

 private:
  template <class Base, template <class> class Typed, class... Arguments>
  static std::unique_ptr<Base> typed(Type type, Arguments... arguments) {
    if (type == Type::keyed) return std::make_unique<Typed<probe::Keyed>>(arguments...);
    if (type == Type::named) return std::make_unique<Typed<probe::Named>>(arguments...);
    return std::make_unique<Typed<probe::Keyless>>(arguments...);
  }

  dds::DomainParticipant* participant_;
  std::map<std::string, dds::Topic*> topics_;
};

}  // namespace

void send_fast_dds_over_the_network() { turn_intraprocess_delivery_off(); }

std::unique_ptr<Application> fast_dds_application(int domain) { return std::make_unique<FastDds>(domain, true); }
std::unique_ptr<Application> typeless_fast_dds_application(int domain) {
  return std::make_unique<FastDds>(domain, false);
}
bool fast_dds_sends_key_hashes() { return FAST_DDS_MAJOR >= 3; }

}  // namespace qosbridge::test

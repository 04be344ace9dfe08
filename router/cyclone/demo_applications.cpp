#include "router/cyclone/demo_applications.h"

#include <demo.h>

#include "router/cyclone/domain_object.h"
#include "router/cyclone/internal/qos_conversion.h"

namespace qosbridge::cyclone {

class DemoApplication {
 public:
  DemoApplication(const DomainConfig& config, Role role, const Qos& qos, Wake wake)
      : wake_(std::move(wake)), domain_(config) {
    participant_ = Entity(dds_create_participant(domain_.id(), nullptr, nullptr), "the demo's participant");
    topic_ = Entity(dds_create_topic(participant_.get(), &demo_Temperature_desc, "Temperature", nullptr, nullptr),
                    "the demo's topic");

    const ListenerPtr listener = make_listener(&wake_);
    dds_lset_data_available(listener.get(), [](dds_entity_t, void* argument) { (*static_cast<Wake*>(argument))(); });
    dds_lset_publication_matched(listener.get(), [](dds_entity_t, dds_publication_matched_status_t, void* argument) {
      (*static_cast<Wake*>(argument))();
    });
    const QosPtr policies = to_cyclone(qos, {""}, role);
    const auto create = role == Role::writer ? dds_create_writer : dds_create_reader;
    endpoint_ = Entity(create(participant_.get(), topic_.get(), policies.get(), listener.get()), "the demo's endpoint");
  }

  [[nodiscard]] dds_entity_t endpoint() const { return endpoint_.get(); }

 private:
  Wake wake_;
  DomainObject domain_;
  Entity participant_;
  Entity topic_;
  Entity endpoint_;
};

DemoSensor::DemoSensor(const DomainConfig& domain, Wake wake)
    : application_(std::make_shared<DemoApplication>(domain, Role::writer, Qos(), std::move(wake))) {}

bool DemoSensor::is_matched() const { return dds_get_matched_subscriptions(application_->endpoint(), nullptr, 0) > 0; }

void DemoSensor::write(const DemoReading& reading) {
  const demo_Temperature sample{reading.number, reading.celsius};
  dds_write(application_->endpoint(), &sample);
  dds_write_flush(application_->endpoint());
}

DemoDisplay::DemoDisplay(const DomainConfig& domain, Wake wake) {
  Qos qos;
  qos.reliability = Reliability::reliable;
  qos.durability = Durability::transient_local;
  application_ = std::make_shared<DemoApplication>(domain, Role::reader, qos, std::move(wake));
}

std::vector<DemoReading> DemoDisplay::take() {
  std::vector<DemoReading> readings;
  demo_Temperature sample{};
  void* buffer = &sample;
  for (dds_sample_info_t info{}; dds_take(application_->endpoint(), &buffer, &info, 1, 1) == 1;) {
    if (info.valid_data) readings.push_back({sample.number, sample.celsius});
  }
  return readings;
}

}  // namespace qosbridge::cyclone

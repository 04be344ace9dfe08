#include <dds/dds.h>
#include <load.h>

#include <deque>
#include <stdexcept>
#include <vector>

#include "tests/bench/load_participant.h"

namespace bench {
namespace {

dds_entity_t checked(dds_entity_t result) {
  if (result < 0) throw std::runtime_error(dds_strretcode(result));
  return result;
}

class CycloneWriter final : public Writer {
 public:
  CycloneWriter(dds_entity_t handle, bool transforms) : handle_(handle), transforms_(transforms) {}

  void write(uint32_t id, uint32_t number, uint32_t size) override {
    if (transforms_) {
      tf2_msgs_msg_dds__Transform transform{{number, 0, parent_.data()}, child_.data(), {}};
      const tf2_msgs_msg_dds__TFMessage_ sample{{1, 1, &transform, false}};
      checked(dds_write(handle_, &sample));
      return;
    }
    blob_.resize(size - fixed_part, 1);
    const bench_Load sample{id, number, {size - fixed_part, size - fixed_part, blob_.data(), false}};
    checked(dds_write(handle_, &sample));
  }
  void flush() override { dds_write_flush(handle_); }
  bool has_readers() override { return dds_get_matched_subscriptions(handle_, nullptr, 0) > 0; }

 private:
  dds_entity_t handle_;
  bool transforms_;
  std::vector<uint8_t> blob_;
  std::string parent_ = "odom";
  std::string child_ = "base_link";
};

uint32_t number_of(const bench_Load& sample) { return sample.number; }
uint32_t number_of(const tf2_msgs_msg_dds__TFMessage_& sample) { return sample.transforms._buffer->header.number; }

template <typename Sample>
void take_all(dds_entity_t reader, void* handler) {
  thread_local Sample sample{};
  void* buffer = &sample;
  for (dds_sample_info_t info; dds_take(reader, &buffer, &info, 1, 1) == 1;) {
    if (info.valid_data) (*static_cast<OnSample*>(handler))(number_of(sample), info.source_timestamp);
  }
}

class CycloneParticipant final : public Participant {
 public:
  CycloneParticipant(uint32_t domain, Traffic traffic)
      : traffic_(traffic), handle_(checked(dds_create_participant(domain, nullptr, nullptr))) {
    // Cyclone DDS 0.10.2 lacks the policy that replaces it.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
    dds_write_set_batch(traffic.batches);
#pragma GCC diagnostic pop
  }

  std::unique_ptr<Writer> writer(const std::string& topic) override {
    return std::make_unique<CycloneWriter>(open(dds_create_writer, publisher_, topic, nullptr), traffic_.transforms);
  }

  void read(const std::string& topic, OnSample on_sample) override {
    const std::shared_ptr<dds_listener_t> listener(dds_create_listener(&handlers_.emplace_back(std::move(on_sample))),
                                                   dds_delete_listener);
    dds_lset_data_available(listener.get(),
                            traffic_.transforms ? take_all<tf2_msgs_msg_dds__TFMessage_> : take_all<bench_Load>);
    open(dds_create_reader, subscriber_, topic, listener.get());
  }

 private:
  dds_entity_t open(decltype(&dds_create_writer) create, dds_entity_t group, const std::string& name,
                    const dds_listener_t* listener) const {
    const std::shared_ptr<dds_qos_t> qos(dds_create_qos(), dds_delete_qos);
    dds_qset_reliability(qos.get(), traffic_.reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT,
                         DDS_SECS(20));
    dds_qset_history(qos.get(), DDS_HISTORY_KEEP_ALL, 1);
    // The two types of a blob differ only in the key, so one C structure serves both.
    const auto* blob = traffic_.keyless ? &bench_Keyless_desc : &bench_Load_desc;
    const auto* type = traffic_.transforms ? &tf2_msgs_msg_dds__TFMessage__desc : blob;
    const dds_entity_t topic = checked(dds_create_topic(handle_, type, name.c_str(), nullptr, nullptr));
    return checked(create(group, topic, qos.get(), listener));
  }

  Traffic traffic_;
  dds_entity_t handle_;
  dds_entity_t publisher_ = dds_create_publisher(handle_, nullptr, nullptr);
  dds_entity_t subscriber_ = dds_create_subscriber(handle_, nullptr, nullptr);
  std::deque<OnSample> handlers_;
};

}  // namespace

std::unique_ptr<Participant> cyclone_participant(uint32_t domain, Traffic traffic) {
  return std::make_unique<CycloneParticipant>(domain, traffic);
}

}  // namespace bench

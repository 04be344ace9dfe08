// A Cyclone DDS application. It uses the public interface only, and none of the router's code for it.
#pragma once

#include <dds/dds.h>

#include "tests/system/support/application.h"

namespace qosbridge::test {

inline Guid guid_of(dds_entity_t entity) {
  dds_guid_t guid{};
  dds_get_guid(entity, &guid);
  return {std::to_array(guid.v)};
}

class CycloneWriter final : public Writer {
 public:
  explicit CycloneWriter(dds_entity_t entity) : handle(entity) {}
  ~CycloneWriter() override { dds_delete(handle); }

  void write(int id, int value, const Bytes& blob = {}) override;
  void write_at(int id, int value, int64_t source_time);
  /// False if the writer's blocking time ran out.
  bool try_write(int id, int value, const Bytes& blob);
  void write_and_dispose(int id, int value);
  void dispose(int id) override;
  void unregister(int id) override;
  void assert_liveliness() override;
  int matched() override;
  bool is_acknowledged() override;
  /// Sets user data, strength and lifespan.
  void change(const Qos& qos) const;
  /// The readers that it has matched.
  [[nodiscard]] std::vector<EndpointSpec> peers() const;

  const dds_entity_t handle;
};

class CycloneReader final : public Reader {
 public:
  explicit CycloneReader(dds_entity_t entity) : handle(entity) {}
  ~CycloneReader() override { dds_delete(handle); }

  int matched() override;
  Liveliness liveliness() override;
  /// The writers that it has matched.
  [[nodiscard]] std::vector<EndpointSpec> peers() const;
  [[nodiscard]] EndpointSpec peer(uint64_t writer) const;
  /// Whether its first writer announces an XTypes type.
  [[nodiscard]] bool has_typed_writer() const;
  /// Takes what has arrived as serialized payloads, in place of `samples`.
  [[nodiscard]] std::vector<Bytes> take_serialized() const;

  const dds_entity_t handle;

 private:
  void take() override;
};

class Cyclone final : public Application {
 public:
  /// `settings` is more XML for Cyclone.
  explicit Cyclone(int domain, const std::string& settings = "", const std::string& user_data = "");
  Cyclone(const Cyclone&) = delete;
  Cyclone& operator=(const Cyclone&) = delete;
  ~Cyclone() override { dds_delete(domain_); }

  std::unique_ptr<Writer> writer(const Spec& spec = {}) override { return own_writer(spec); }
  std::unique_ptr<Reader> reader(const Spec& spec = {}) override { return own_reader(spec); }
  std::unique_ptr<CycloneWriter> own_writer(const Spec& spec = {});
  std::unique_ptr<CycloneReader> own_reader(const Spec& spec = {});

  /// While frozen it neither sends nor receives, like a process that is stopped or cut off.
  void freeze(bool frozen) const;

  /// The user data and lease duration of each other participant.
  [[nodiscard]] std::vector<std::pair<std::string, Duration>> participants() const;

  /// The type name to use from now on, in place of the real one.
  std::string type_name;
  /// The type to use from now on, in place of a Spec's.
  const dds_topic_descriptor_t* descriptor = nullptr;

  [[nodiscard]] dds_entity_t participant() const { return participant_; }

 private:
  dds_entity_t topic(const Spec& spec, const Qos& qos);

  dds_entity_t domain_;
  dds_entity_t participant_;
};

}  // namespace qosbridge::test

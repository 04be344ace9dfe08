// Owners of Cyclone's handles.
#pragma once

#include <dds/dds.h>

#include <memory>
#include <utility>

#include "router/control/domain.h"
#include "routes/endpoint.h"

namespace qosbridge::cyclone {

class Entity {
 public:
  Entity() = default;
  /// Takes the result of a `dds_create_` call. Throws DdsError, saying what could not be made.
  Entity(dds_entity_t result, std::string_view what) : handle_(result) {
    if (result == DDS_RETCODE_NOT_ALLOWED_BY_SECURITY)
      throw DdsError("the permissions of DDS Security do not allow " + std::string(what));
    if (result < 0) throw DdsError("Cyclone DDS cannot create " + std::string(what) + ": " + dds_strretcode(result));
  }
  Entity(Entity&& other) noexcept : handle_(std::exchange(other.handle_, 0)) {}
  Entity& operator=(Entity&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Entity() {
    if (handle_ > 0) dds_delete(handle_);
  }

  [[nodiscard]] dds_entity_t get() const { return handle_; }
  explicit operator bool() const { return handle_ > 0; }

  [[nodiscard]] Guid guid() const {
    dds_guid_t guid{};
    dds_get_guid(handle_, &guid);
    return {std::to_array(guid.v)};
  }

 private:
  dds_entity_t handle_ = 0;
};

using QosPtr = std::unique_ptr<dds_qos_t, decltype(&dds_delete_qos)>;
inline QosPtr make_qos() { return {dds_create_qos(), dds_delete_qos}; }

/// Attach it when the entity is made: `dds_set_listener` misses events that are pending.
using ListenerPtr = std::unique_ptr<dds_listener_t, decltype(&dds_delete_listener)>;
inline ListenerPtr make_listener(void* argument) { return {dds_create_listener(argument), dds_delete_listener}; }

}  // namespace qosbridge::cyclone

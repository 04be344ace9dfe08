// What the benchmark's applications need of a DDS, with its default settings.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

namespace bench {

struct Traffic {
  bool reliable = true;
  /// Only Cyclone DDS can.
  bool batches = false;
  /// The topics carry one tf transform in place of a blob. Only Cyclone DDS can.
  bool transforms = false;
  /// With Fast DDS the type never has a key.
  bool keyless = false;
  /// Beside UDP. Only Fast DDS can.
  bool shared_memory = false;
};

class Writer {
 public:
  virtual ~Writer() = default;
  /// `size` is that of the payload.
  virtual void write(uint32_t id, uint32_t number, uint32_t size) = 0;
  virtual void flush() = 0;
  virtual bool has_readers() = 0;
};

/// Gets each sample's number and its source timestamp in nanoseconds, on a receive thread.
using OnSample = std::function<void(uint32_t number, int64_t written)>;

class Participant {
 public:
  virtual ~Participant() = default;
  virtual std::unique_ptr<Writer> writer(const std::string& topic) = 0;
  virtual void read(const std::string& topic, OnSample on_sample) = 0;
};

/// Of a payload, this much is not its blob.
inline constexpr uint32_t fixed_part = 3 * sizeof(uint32_t);

std::unique_ptr<Participant> cyclone_participant(uint32_t domain, Traffic traffic);
std::unique_ptr<Participant> fast_dds_participant(uint32_t domain, Traffic traffic);

}  // namespace bench

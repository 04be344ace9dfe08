// One change from a source writer. Its payload stays serialized, and all its flows share the one copy.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "routes/clock.h"
#include "routes/endpoint.h"

namespace qosbridge {

/// What a change does to its instance, besides any data that it carries.
struct Change {
  bool disposes = false;
  bool unregisters = false;

  [[nodiscard]] bool any() const { return disposes || unregisters; }
  bool operator==(const Change&) const = default;
};

/// The two ways to serialize a key. They differ for appendable and mutable types, and a reader of one misreads the
/// other.
enum class KeyForm : uint8_t {
  /// Cyclone DDS up to 0.10: the fields one after the other, in the order of their ids.
  flat,
  /// XTypes, and Cyclone DDS 11: a sample that has only its key members, with all their headers.
  standard
};

/// Filled in by the thread that receives it, and constant from the moment it is offered to a flow.
class Sample {
 public:
  enum class Content : uint8_t {
    data,
    /// The payload is a serialized key.
    key,
    /// No payload: the key hash says all.
    key_hash,
    /// Not from the wire. It marks the place in a queue at which the source lost its liveliness.
    source_lost,
  };

  Content content = Content::data;
  KeyForm key_form = KeyForm::flat;
  Change change;
  /// False if the topic has a key but neither the wire nor a type tells it. Such a sample belongs to no known instance.
  bool has_key = true;
  /// Its key is not in its payload where its type has it.
  bool is_malformed = false;
  /// It has been offered to a flow.
  bool is_constant = false;
  /// A reply that only the participant in its `key` is sent.
  bool is_private = false;
  /// The calls of ROS 2 have no key. In a reply this is the client's writer, and in a request perhaps its reader.
  KeyHash key;
  /// In a reply whose inline QoS names its request: that one's sequence number.
  uint64_t related_sequence = 0;
  /// 0 for a bare key hash, whose number Cyclone does not pass on.
  uint64_t sequence = 0;
  /// Not positive if the writer sent none.
  WallTime source_time;
  TimePoint arrival;

  [[nodiscard]] bool has_data() const { return content == Content::data; }
  /// Only these may be dropped: losing any other would leave readers with a wrong instance state.
  [[nodiscard]] bool is_plain_data() const { return has_data() && !change.any(); }

  /// For a copy with another payload.
  void take_details_of(const Sample& other) {
    change = other.change;
    has_key = other.has_key;
    key = other.key;
    sequence = other.sequence;
    source_time = other.source_time;
    arrival = other.arrival;
  }

  /// It is followed by zeros up to a multiple of four bytes.
  [[nodiscard]] std::span<std::byte> payload() { return {reinterpret_cast<std::byte*>(this + 1), size_}; }
  [[nodiscard]] std::string_view text() const { return {reinterpret_cast<const char*>(this + 1), size_}; }
  [[nodiscard]] size_t size() const { return size_; }
  /// The memory that it takes with its bookkeeping, so that byte limits bound a flood of empty samples too.
  [[nodiscard]] size_t cost() const { return size_ + overhead; }

  static constexpr size_t overhead = 96;

 private:
  friend class SampleRef;
  std::atomic<uint32_t> references_{1};
  uint32_t size_ = 0;
};

/// A counted reference. A sample and its payload are one allocation.
class SampleRef {
 public:
  SampleRef() = default;
  SampleRef(const SampleRef& other) : sample_(other.sample_) {
    if (sample_ != nullptr) sample_->references_.fetch_add(1, std::memory_order_relaxed);
  }
  SampleRef(SampleRef&& other) noexcept : sample_(std::exchange(other.sample_, nullptr)) {}
  SampleRef& operator=(SampleRef other) noexcept {
    std::swap(sample_, other.sample_);
    return *this;
  }
  ~SampleRef() {
    if (sample_ != nullptr) release();
  }

  static SampleRef allocate(size_t payload_size);
  /// Data with a copy of these bytes.
  static SampleRef with_payload(std::string_view bytes);

  Sample* operator->() const { return sample_; }
  Sample& operator*() const { return *sample_; }
  explicit operator bool() const { return sample_ != nullptr; }

 private:
  void release();

  Sample* sample_ = nullptr;
};

/// The source writer of a sample, for a durable writer whose readers may hear that writer themselves.
struct Origin {
  EndpointSpec spec;
  bool serves_history = false;
  std::atomic<bool> present{true};
};

/// A sample as one output publishes it.
struct Outgoing {
  SampleRef sample;
  Change change;
  WallTime timestamp;
  TimePoint expires = never;
  /// Only a durable writer sets these. The position orders its samples, also across restarts.
  uint64_t position = 0;
  std::shared_ptr<const Origin> origin{};
};

}  // namespace qosbridge

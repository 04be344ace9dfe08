// Takes the serialized key out of a payload, for the disposes and unregisters that the router makes itself.
#pragma once

#include <memory>

#include "router/cyclone/internals.h"
#include "routes/sample.h"

namespace qosbridge::cyclone {

/// Fast DDS takes a key payload of up to 16 bytes for the key hash itself, so keys are padded to this.
inline constexpr size_t shortest_key_payload = 20;

class KeyExtractor {
 public:
  /// The participant must have a topic of that type. With an unknown type, it falls back on key hashes.
  KeyExtractor(dds_entity_t participant, const TypeDescription& type, bool keyed);

  /// A sample with no data, for the instance of this one.
  [[nodiscard]] SampleRef key_of(const SampleRef& sample) const;

 private:
  /// Nothing if the payload is malformed.
  [[nodiscard]] SampleRef extract(std::span<const std::byte> payload) const;

  bool keyed_;
  std::shared_ptr<dds_topic_descriptor_t> descriptor_;
  std::vector<ddsi_sertype_default_desc_key_t> keys_;
  /// Only the members that Cyclone's stream functions read.
  ddsi_sertype_default type_{};
};

/// Null if the bytes are none or malformed.
std::shared_ptr<ddsi_typeinfo_t> decode_type_information(const std::string& bytes);

/// Null if the type is not resolved within `patience`.
std::shared_ptr<dds_topic_descriptor_t> describe_type(dds_entity_t participant, const ddsi_typeinfo_t& type,
                                                      Duration patience);

/// Takes over what a Cyclone function has allocated.
std::shared_ptr<ddsi_typeinfo_t> own(ddsi_typeinfo_t* type);

/// Cyclone only reads it.
inline ddsi_sertype_cdr_data as_cdr(const std::string& bytes) {
  return {static_cast<uint32_t>(bytes.size()), reinterpret_cast<unsigned char*>(const_cast<char*>(bytes.data()))};
}

}  // namespace qosbridge::cyclone

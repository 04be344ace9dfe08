#include "router/cyclone/key_extractor.h"

#include <algorithm>

namespace qosbridge::cyclone {
namespace {

/// A payload starts with two bytes for its encoding, whose lowest bit says little-endian, and two for options.
constexpr size_t header_size = 4;

}  // namespace

std::shared_ptr<ddsi_typeinfo_t> own(ddsi_typeinfo_t* type) {
  if (type == nullptr) return nullptr;
  return {type, [](ddsi_typeinfo_t* owned) {
            ddsi_typeinfo_fini(owned);
            dds_free(owned);
          }};
}

std::shared_ptr<ddsi_typeinfo_t> decode_type_information(const std::string& bytes) {
  const ddsi_sertype_cdr_data data = as_cdr(bytes);
  return bytes.empty() ? nullptr : own(ddsi_typeinfo_deser(&data));
}

std::shared_ptr<dds_topic_descriptor_t> describe_type(dds_entity_t participant, const ddsi_typeinfo_t& type,
                                                      Duration patience) {
  dds_topic_descriptor_t* descriptor = nullptr;
  const dds_find_scope_t scope = patience == Duration() ? DDS_FIND_SCOPE_LOCAL_DOMAIN : DDS_FIND_SCOPE_GLOBAL;
  if (dds_create_topic_descriptor(scope, participant, &type, patience.count(), &descriptor) != DDS_RETCODE_OK)
    return nullptr;
  return {descriptor, dds_delete_topic_descriptor};
}

KeyExtractor::KeyExtractor(dds_entity_t participant, const TypeDescription& type, bool keyed) : keyed_(keyed) {
  if (const auto information = decode_type_information(type.information))
    descriptor_ = describe_type(participant, *information, {});
  if (!descriptor_) return;
  for (const auto& key : std::span(descriptor_->m_keys, descriptor_->m_nkeys))
    keys_.push_back({key.m_offset, key.m_idx});
  type_.type.flagset = descriptor_->m_flagset;
  type_.type.keys = {descriptor_->m_nkeys, keys_.data()};
  type_.type.ops = {descriptor_->m_nops, const_cast<uint32_t*>(descriptor_->m_ops)};
}

SampleRef KeyExtractor::key_of(const SampleRef& sample) const {
  if (!sample->has_data()) return sample;
  SampleRef key = sample->size() >= header_size && (descriptor_ || !keyed_) ? extract(sample->payload()) : SampleRef();
  if (!key) {
    key = SampleRef::allocate(0);
    key->content = Sample::Content::key_hash;
  }
  key->key = sample->key;
  return key;
}

SampleRef KeyExtractor::extract(std::span<const std::byte> payload) const {
  constexpr std::byte little_endian{1};
  constexpr std::byte native = std::endian::native == std::endian::little ? little_endian : std::byte{};
  const uint32_t version = payload[1] >= std::byte{6} ? CDR_ENC_VERSION_2 : CDR_ENC_VERSION_1;
  dds_ostream_t out;
  dds_ostream_init(&out, 0, version);
  bool is_sound = true;
  if (keyed_) {
    // Checking it also brings it into this machine's byte order, so that takes a copy.
    std::vector<uint64_t> body(payload.size() / sizeof(uint64_t) + 1);
    auto size = static_cast<uint32_t>(payload.size() - header_size);
    std::memcpy(body.data(), payload.data() + header_size, size);
    is_sound =
        dds_stream_normalize(body.data(), size, (payload[1] & little_endian) != native, version, &type_, false, &size);
    dds_istream_t in;
    dds_istream_init(&in, size, body.data(), version);
    is_sound = is_sound && dds_stream_extract_key_from_data(&in, &out, &type_);
  }
  SampleRef key;
  if (is_sound) {
    key = SampleRef::allocate(
        std::max<size_t>(header_size + (out.m_index + 3) / 4 * 4, keyed_ ? shortest_key_payload : 0));
    key->content = Sample::Content::key;
    std::ranges::fill(key->payload(), std::byte{});
    key->payload()[1] = (payload[1] & ~little_endian) | native;
    std::ranges::copy(std::as_bytes(std::span(out.m_buffer, out.m_index)), key->payload().begin() + header_size);
  }
  dds_ostream_fini(&out);
  return key;
}

}  // namespace qosbridge::cyclone

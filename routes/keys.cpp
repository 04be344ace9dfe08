#include "routes/keys.h"

#include <md5.h>

#include <algorithm>

#include "routes/cdr_cursor.h"

namespace qosbridge {
namespace {

using Kind = WireType::Kind;

/// The key's fields one after the other, big-endian, in the payload's version of XCDR. That is both what is hashed
/// and what Cyclone takes for a serialized key.
class SerializedKey {
 public:
  SerializedKey(const KeyLayout& layout, Sample& sample) : in_(layout, sample.payload()) {
    bytes.clear();
    for (const auto& path : layout.keys) {
      if (sample.has_data()) in_.find(path);
      const WireType& type = layout.type_at(path);
      if (type.kind == Kind::primitive || type.kind == Kind::enumeration) {
        copy(type.size, 1);
      } else {
        const uint64_t count = type.kind == Kind::array ? type.size : copy_length();
        copy(type.kind == Kind::string ? 1 : layout.types[type.element].size, count);
      }
    }
  }

  [[nodiscard]] bool is_sound() const { return in_.is_sound(); }
  [[nodiscard]] bool is_xcdr2() const { return in_.is_xcdr2(); }

  /// One for each thread, so that a sample costs no allocation.
  static inline thread_local std::vector<uint8_t> bytes;

 private:
  void copy(size_t width, uint64_t count) {
    const auto source = in_.take(width, count);
    if (source.empty()) return;
    const size_t alignment = std::min<size_t>(width, is_xcdr2() ? 4 : 8);
    const size_t start = (bytes.size() + alignment - 1) / alignment * alignment;
    bytes.resize(start + source.size());
    std::memcpy(bytes.data() + start, source.data(), source.size());
    for (size_t at = start; in_.is_little_endian() && width > 1 && at < bytes.size(); at += width)
      std::reverse(bytes.data() + at, bytes.data() + at + width);
  }

  uint64_t copy_length() {
    copy(4, 1);
    uint64_t length = 0;
    for (size_t i = 4; i > 0 && is_sound(); --i) length = length << 8U | bytes[bytes.size() - i];
    return length;
  }

  CdrCursor in_;
};

SampleRef key_sample(std::byte encoding, std::span<const uint8_t> key, size_t least_size) {
  SampleRef made = SampleRef::allocate(std::max(CdrCursor::header_size + (key.size() + 3) / 4 * 4, least_size));
  made->content = Sample::Content::key;
  std::ranges::fill(made->payload(), std::byte{});
  // The lowest bit would say little-endian.
  made->payload()[1] = encoding & ~std::byte{1};
  std::ranges::copy(std::as_bytes(key), made->payload().begin() + CdrCursor::header_size);
  return made;
}

}  // namespace

std::optional<KeyHash> hash_key(const KeyLayout& layout, Sample& sample) {
  const SerializedKey key(layout, sample);
  const auto& bytes = SerializedKey::bytes;
  if (!key.is_sound()) return std::nullopt;
  KeyHash hash;
  if (layout.is_hashed.at(key.is_xcdr2() ? 1 : 0)) {
    MD5_CTX context;
    MD5Init(&context);
    MD5Update(&context, bytes.data(), bytes.size());
    MD5Final(hash.bytes.data(), &context);
  } else if (bytes.size() <= hash.bytes.size()) {
    std::ranges::copy(bytes, hash.bytes.begin());
  } else {
    return std::nullopt;  // It is past its bound.
  }
  return hash;
}

SampleRef key_of(const KeyLayout* layout, bool keyed, const SampleRef& sample) {
  if (!sample->has_data()) return sample;
  SampleRef key;
  if (!keyed && sample->size() >= CdrCursor::header_size) {
    key = key_sample(sample->payload()[1], {}, 0);
  } else if (layout != nullptr && SerializedKey(*layout, *sample).is_sound()) {
    key = key_sample(sample->payload()[1], SerializedKey::bytes, shortest_key_payload);
  } else {
    key = SampleRef::allocate(0);
    key->content = Sample::Content::key_hash;
  }
  key->key = sample->key;
  return key;
}

SampleRef with_key(const Sample& sample, const SampleRef& key) {
  SampleRef copy = SampleRef::allocate(key->size());
  std::ranges::copy(key->payload(), copy->payload().begin());
  copy->content = key->content;
  copy->key = key->key;
  copy->change = sample.change;
  copy->sequence = sample.sequence;
  copy->source_time = sample.source_time;
  copy->arrival = sample.arrival;
  return copy;
}

}  // namespace qosbridge

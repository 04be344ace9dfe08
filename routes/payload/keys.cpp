#include "routes/payload/keys.h"

#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "config/model/hashes.h"
#include "routes/payload/cdr_cursor.h"

namespace qosbridge {
namespace {

using Kind = WireType::Kind;

/// The key's fields one after the other, big-endian, by default in the payload's version of XCDR. That is both what is
/// hashed and KeyForm::flat.
class SerializedKey {
 public:
  SerializedKey(const KeyLayout& layout, Sample& sample, std::optional<bool> as_xcdr2 = std::nullopt)
      : in_(layout, sample.payload()), is_xcdr2_(as_xcdr2.value_or(in_.is_xcdr2())) {
    bytes.clear();
    for (const auto& path : layout.keys) {
      if (sample.has_data() || sample.key_form == KeyForm::standard) in_.find(path, !sample.has_data());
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
  [[nodiscard]] bool is_xcdr2() const { return is_xcdr2_; }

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
  const bool is_xcdr2_;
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

/// Writes a flat key in KeyForm::standard, big-endian.
class StandardKey {
 public:
  StandardKey(const KeyLayout& layout, Sample& flat) : layout_(layout), in_(layout, flat.payload()) {
    for (const auto& path : layout.keys) {
      const WireType& type = layout.type_at(path);
      Field& field = fields_[path];
      const bool is_number = type.kind == Kind::primitive || type.kind == Kind::enumeration;
      if (!is_number && type.kind != Kind::array) field.length = in_.take(4, 1);
      field.width = is_number ? type.size : type.kind == Kind::string ? 1 : layout.types[type.element].size;
      uint64_t count = type.kind == Kind::array ? type.size : is_number ? 1 : 0;
      for (const std::byte digit : field.length) count = count << 8U | static_cast<uint64_t>(digit);
      field.values = in_.take(field.width, count);
    }
    add({});
  }

  std::vector<uint8_t> bytes;

 private:
  using Extensibility = WireType::Extensibility;

  struct Field {
    std::span<const std::byte> length;
    size_t width = 1;
    std::span<const std::byte> values;
  };

  void align(size_t width) {
    while ((bytes.size() - origin_) % std::min<size_t>(width, in_.is_xcdr2() ? 4 : 8) != 0) bytes.push_back(0);
  }

  void put(size_t width, std::span<const std::byte> values) {
    if (!values.empty()) align(width);
    for (const std::byte value : values) bytes.push_back(static_cast<uint8_t>(value));
  }

  void put_word(uint64_t word) {
    align(4);
    for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes.push_back(static_cast<uint8_t>(word >> shift));
  }

  // NOLINTBEGIN(misc-no-recursion): as deep as the key's paths

  void with_length(const std::function<void()>& content) {
    put_word(0);
    const size_t start = bytes.size();
    const size_t outer_origin = std::exchange(origin_, start);
    content();
    if (!in_.is_xcdr2()) align(4);
    origin_ = outer_origin;
    for (size_t i = 0; i < 4; ++i) bytes[start - 1 - i] = static_cast<uint8_t>((bytes.size() - start) >> 8 * i);
  }

  void add(const KeyLayout::Path& path) {
    if (const auto field = fields_.find(path); field != fields_.end()) {
      put(4, field->second.length);
      return put(field->second.width, field->second.values);
    }
    const Extensibility extensibility = in_.extensibility_at(path);
    const auto content = [&] { add_members(path, extensibility == Extensibility::mutable_); };
    in_.is_xcdr2() && extensibility != Extensibility::final_ ? with_length(content) : content();
  }

  void add_members(KeyLayout::Path path, bool is_mutable) {
    constexpr uint32_t length_follows = 4U << 28U;
    constexpr uint32_t long_parameter = 0x7F01'0008;
    constexpr uint32_t end_of_parameters = 0x7F02'0000;
    const WireType& type = layout_.type_at(path);
    for (path.push_back(0); path.back() < type.members.size(); ++path.back()) {
      const auto next = fields_.lower_bound(path);
      if (next == fields_.end() || std::ranges::mismatch(path, next->first).in1 != path.end()) continue;
      const uint32_t id = type.members[path.back()].id;
      if (is_mutable && !in_.is_xcdr2()) put_word(long_parameter);
      if (is_mutable) put_word(in_.is_xcdr2() ? length_follows | id : id);
      is_mutable ? with_length([&] { add(path); }) : add(path);
    }
    if (is_mutable && !in_.is_xcdr2()) put_word(end_of_parameters);
  }

  // NOLINTEND(misc-no-recursion)

  const KeyLayout& layout_;
  CdrCursor in_;
  std::map<KeyLayout::Path, Field> fields_;
  /// Alignment counts from here.
  size_t origin_ = 0;
};

KeyHash hash_of(std::span<const uint8_t> bytes) { return {md5_of(bytes)}; }

/// A hash that is no MD5 is the flat key. Null where the type does not say which header it needs.
SampleRef key_in_hash(const KeyLayout& layout, const Sample& sample) {
  const auto extensibility = layout.types[layout.root].extensibility;
  if (layout.is_hashed[1] || extensibility == WireType::Extensibility::unstated) return {};
  return key_sample(encoding_id(true, extensibility), sample.key.bytes, 0);
}

}  // namespace

std::optional<KeyHash> hash_key(const KeyLayout& layout, Sample& sample) {
  const SerializedKey key(layout, sample);
  const auto& bytes = SerializedKey::bytes;
  if (!key.is_sound()) return std::nullopt;
  KeyHash hash;
  if (layout.is_hashed.at(key.is_xcdr2() ? 1 : 0)) {
    hash = hash_of(bytes);
  } else if (bytes.size() <= hash.bytes.size()) {
    std::ranges::copy(bytes, hash.bytes.begin());
  } else {
    return std::nullopt;  // It is past its bound.
  }
  return hash;
}

KeyHash protected_key_hash(const KeyLayout* layout, Sample& sample) {
  if (layout != nullptr && sample.content != Sample::Content::key_hash && SerializedKey(*layout, sample).is_sound())
    return hash_of(SerializedKey::bytes);
  return layout != nullptr && layout->is_hashed[0] && layout->is_hashed[1] ? sample.key : hash_of(sample.key.bytes);
}

SampleRef with_protected_key(const KeyLayout* layout, const SampleRef& sample) {
  if (sample->content != Sample::Content::key_hash || (layout != nullptr && layout->is_hashed[0])) return sample;
  const SampleRef key = key_sample(std::byte{0}, sample->key.bytes, shortest_key_payload);
  key->key = sample->key;
  return with_key(*sample, key);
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

bool has_one_key_form(const KeyLayout* layout, Sample& sample) {
  if (sample.content != Sample::Content::key || sample.size() < CdrCursor::header_size) return true;
  constexpr std::array plain_encodings{std::byte{0}, std::byte{6}};
  return std::ranges::count(plain_encodings, sample.payload()[1] & ~std::byte{1}) > 0 &&
         (layout == nullptr || layout->is_key_flat);
}

SampleRef with_key_payload(const KeyLayout* layout, const SampleRef& sample) {
  if (layout == nullptr || sample->content != Sample::Content::key_hash) return sample;
  const SampleRef key = key_in_hash(*layout, *sample);
  if (!key) return sample;
  key->key = sample->key;
  return with_key(*sample, key);
}

SampleRef in_key_form(const KeyLayout* layout, const SampleRef& sample, KeyForm form) {
  if (sample->key_form == form || has_one_key_form(layout, *sample)) return sample;
  SampleRef key = SampleRef::allocate(0);
  key->content = Sample::Content::key_hash;
  if (layout != nullptr && SerializedKey(*layout, *sample).is_sound()) {
    key = key_sample(sample->payload()[1], SerializedKey::bytes, shortest_key_payload);
    if (form == KeyForm::standard)
      key = key_sample(sample->payload()[1], StandardKey(*layout, *key).bytes, shortest_key_payload);
  }
  key->key = sample->key;
  key->key_form = form;
  return with_key(*sample, key);
}

SampleRef key_in_version(const KeyLayout& layout, const SampleRef& sample, bool is_xcdr2, bool to_xcdr2) {
  SampleRef source = sample;
  if (sample->content == Sample::Content::key_hash) {
    if (layout.keys.empty() || layout.is_hashed.at(is_xcdr2 ? 1 : 0)) return sample;
    source = key_sample(encoding_id(is_xcdr2, WireType::Extensibility::final_), sample->key.bytes, 0);
  }
  if (!SerializedKey(layout, *source, to_xcdr2).is_sound()) return sample;
  const SampleRef key = key_sample(encoding_id(to_xcdr2, layout.types[layout.root].extensibility), SerializedKey::bytes,
                                   layout.keys.empty() ? 0 : shortest_key_payload);
  key->key = layout.keys.empty() ? sample->key : hash_key(layout, *key).value_or(sample->key);
  return with_key(*sample, key);
}

SampleRef with_key(const Sample& sample, const SampleRef& key) {
  SampleRef copy = SampleRef::with_payload(key->text());
  copy->take_details_of(sample);
  copy->content = key->content;
  copy->key_form = key->key_form;
  copy->has_key = true;
  copy->key = key->key;
  return copy;
}

}  // namespace qosbridge

// The router's keys against Cyclone's own, for seeded random samples of many types.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <keylist.h>
#include <keys.h>

#include "router/cyclone/entity.h"
#include "router/cyclone/internal/internals.h"
#include "routes/payload/announced_type.h"
#include "routes/payload/keys.h"
#include "tests/support/random_qos.h"
#include "tests/system/support/link.h"

namespace qosbridge::test {
namespace {

using Kind = WireType::Kind;
using Extensibility = WireType::Extensibility;

// NOLINTBEGIN(misc-no-recursion): as deep as the types
/// Cyclone checks each payload against its own idea of the type, so a wrong layout cannot pass.
class RandomPayload {
 public:
  RandomPayload(const KeyLayout& layout, Dice& dice, bool is_xcdr2)
      : layout_(layout), dice_(dice), is_xcdr2_(is_xcdr2), is_little_(dice.chance(50)) {
    const int form = std::max(static_cast<int>(layout.types[layout.root].extensibility) - 1, 0);
    bytes = {0, static_cast<uint8_t>((is_xcdr2 ? 6 + 2 * form : 0) + (is_little_ ? 1 : 0)), 0, 0};
    add(layout.types[layout.root]);
  }

  Bytes bytes;

 private:
  void set(size_t at, size_t width, uint64_t value) {
    for (size_t i = 0; i < width; ++i)
      bytes[at + (is_little_ ? i : width - 1 - i)] = static_cast<uint8_t>(value >> 8 * i);
  }
  void number(size_t width, uint64_t value) {
    while ((bytes.size() - 4) % std::min<size_t>(width, is_xcdr2_ ? 4 : 8) != 0) bytes.push_back(0);
    bytes.resize(bytes.size() + width);
    set(bytes.size() - width, width, value);
  }
  uint64_t below(uint64_t count) { return static_cast<uint64_t>(dice_.below(static_cast<int>(count))); }
  void sized(bool has_size, const std::function<void()>& content) {
    if (has_size) number(4, 0);
    const size_t start = bytes.size();
    content();
    if (has_size) set(start - 4, 4, bytes.size() - start);
  }

  void add(const WireType& type) {
    // Any single byte may be a boolean, and every enumeration has two values.
    if (type.kind == Kind::primitive || type.kind == Kind::enumeration)
      return number(type.size,
                    type.kind == Kind::enumeration || type.size == 1 ? below(2) : below(1 << 30) * 0x1'0000'0101);
    if (type.kind == Kind::string) {
      const uint64_t length = below(type.size == 0 ? 24 : type.size + 1);
      number(4, length + 1);
      for (uint64_t i = 0; i <= length; ++i) number(1, i == length ? 0 : 'a' + below(26));
    } else if (type.kind == Kind::structure) {
      sized(is_xcdr2_ && type.extensibility > Extensibility::final_, [&] { add_members(type); });
    } else if (type.kind == Kind::choice) {
      const WireType::Member& branch = type.members[below(type.members.size())];
      number(2, static_cast<uint64_t>(branch.is_default ? 9 : branch.labels[below(branch.labels.size())]));
      add(layout_.types[branch.type]);
    } else {
      sized(is_xcdr2_ && layout_.types[type.element].kind != Kind::primitive, [&] { add_elements(type); });
    }
  }

  void add_elements(const WireType& type) {
    const uint64_t count = type.kind == Kind::array ? type.size : below(4);
    if (type.kind == Kind::sequence) number(4, count);
    for (uint64_t i = 0; i < count; ++i) add(layout_.types[type.element]);
  }

  void add_members(const WireType& type) {
    const bool is_mutable = type.extensibility == Extensibility::mutable_;
    for (const auto& member : type.members) {
      const WireType& content = layout_.types[member.type];
      const bool is_there = !member.is_optional || dice_.chance(50);
      if (member.is_optional) number(1, is_there ? 1 : 0);
      // A string or a list of words may share its own length with its header.
      const uint32_t code = content.kind == Kind::string     ? dice_.one_of({4U, 5U})
                            : content.kind == Kind::sequence ? 6
                            : content.size == 2              ? 1
                                                             : 4;
      if (is_mutable) number(4, code << 28U | member.id);
      if (is_there) sized(is_mutable && code == 4, [&] { add(content); });
    }
  }

  const KeyLayout& layout_;
  Dice& dice_;
  bool is_xcdr2_;
  bool is_little_;
};
// NOLINTEND(misc-no-recursion)

SampleRef sample_of(const Bytes& bytes, Sample::Content content = Sample::Content::data) {
  SampleRef sample = SampleRef::allocate(bytes.size());
  sample->content = content;
  std::ranges::copy(std::as_bytes(std::span(bytes)), sample->payload().begin());
  return sample;
}

/// What a Cyclone application makes of payloads.
class CycloneType {
 public:
  CycloneType(dds_entity_t participant, const dds_topic_descriptor_t& descriptor) {
    static int count = 0;
    const dds_entity_t topic =
        dds_create_topic(participant, &descriptor, fmt::format("T{}", ++count).c_str(), nullptr, nullptr);
    const cyclone::Entity writer(dds_create_writer(participant, topic, nullptr, nullptr), "a writer");
    const cyclone::Entity reader(dds_create_reader(participant, topic, nullptr, nullptr), "a reader");
    const Bytes zeros(descriptor.m_size);
    dds_write(writer.get(), zeros.data());
    ddsi_serdata* any = nullptr;
    dds_sample_info_t info{};
    if (dds_takecdr(reader.get(), &any, 1, &info, DDS_ANY_STATE) != 1) throw std::runtime_error("no sample");
    type_ = any->type;
    ddsi_serdata_unref(any);
  }

  /// Nothing if it refuses the payload.
  [[nodiscard]] std::optional<KeyHash> hash(const SampleRef& sample, bool as_md5) const {
    const ddsrt_iovec_t part{sample->payload().data(), sample->size()};
    ddsi_serdata* serdata =
        ddsi_serdata_from_ser_iov(type_, sample->has_data() ? SDK_DATA : SDK_KEY, 1, &part, sample->size());
    if (serdata == nullptr) return std::nullopt;
    ddsi_keyhash_t hash;
    ddsi_serdata_get_keyhash(serdata, &hash, as_md5);
    ddsi_serdata_unref(serdata);
    return KeyHash{std::to_array(hash.value)};
  }

 private:
  const ddsi_sertype* type_;
};

void compare(const CycloneType& cyclone, const KeyLayout& layout, const KeyLayout& announced, bool is_xcdr2) {
  Dice dice(1);
  const bool as_md5 = layout.is_hashed.at(is_xcdr2 ? 1 : 0);
  for (int round = 0; round < 200; ++round) {
    const Bytes bytes = RandomPayload(layout, dice, is_xcdr2).bytes;
    SCOPED_TRACE(fmt::format("{:02x}", fmt::join(bytes, " ")));
    const SampleRef sample = sample_of(bytes);
    const auto expected = cyclone.hash(sample, as_md5);
    ASSERT_TRUE(expected);
    ASSERT_TRUE(hash_key(layout, *sample) == expected);
    ASSERT_TRUE(hash_key(announced, *sample) == expected);
    const SampleRef key = key_of(&layout, true, sample);
    ASSERT_TRUE(cyclone.hash(key, as_md5) == expected);
    ASSERT_TRUE(hash_key(layout, *key) == expected);
  }
}

TEST(KeyHashes, AreCyclonesForEveryKindOfKeyFromIdlAndFromTheAnnouncedType) {
  const Cyclone application(0);
  const Loaded loaded = load("routes: []\ntypes: " + source_file("tests/system/support/key*.idl"));
  ASSERT_EQ(lines(loaded.errors) + lines(loaded.warnings), "");
  for (const dds_topic_descriptor_t* type :
       {&keys_Numbers_desc, &keys_Tight_desc, &keys_Texts_desc, &keys_Bounded_desc, &keys_Nested_desc,
        &keys_Arrays_desc, &keys_Lists_desc, &keys_Unions_desc, &keys_Derived_desc, &keys_Appended_desc,
        &keys_Shuffled_desc, &listed_Outer_desc}) {
    SCOPED_TRACE(type->m_typename);
    const KeyLayout& layout = *loaded.config->type_files.listed(type->m_typename).model;
    EXPECT_EQ(layout.is_hashed[0], (type->m_flagset & DDS_TOPIC_FIXED_KEY) == 0);
    EXPECT_EQ(layout.is_hashed[1], (type->m_flagset & DDS_TOPIC_FIXED_KEY_XCDR2) == 0);
    const auto text = [](const dds_type_meta_ser& blob) { return std::string(blob.data, blob.data + blob.sz); };
    const auto announced = AnnouncedType({text(type->type_information), text(type->type_mapping)}).keys;
    ASSERT_TRUE(announced);
    const CycloneType cyclone(application.participant(), *type);
    if (layout.types[layout.root].extensibility <= Extensibility::final_) compare(cyclone, layout, *announced, false);
    compare(cyclone, layout, *announced, true);
  }
}

}  // namespace
}  // namespace qosbridge::test

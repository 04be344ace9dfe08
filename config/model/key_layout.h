// The description of a type, with where its key is. It comes from IDL, from a .msg file or from an announced type.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "config/model/type_code.h"

namespace qosbridge {

/// Types refer to each other by their place in KeyLayout::types.
struct WireType {
  /// An `opaque` one has no encoding that vendors agree on, such as a wide string, so nothing behind it can be found.
  enum class Kind { opaque, primitive, enumeration, string, sequence, array, structure, choice };
  /// IDL compilers differ on what is `unstated`, so a payload's header decides.
  enum class Extensibility { unstated, final_, appendable, mutable_ };

  struct Member {
    std::string name;
    uint32_t id = 0;
    size_t type = 0;
    bool is_key = false;
    bool is_optional = false;
    /// Of a union's branch.
    std::vector<int32_t> labels{};
    bool is_default = false;
    /// Only an announced type has it. A minimal one has no names, but their hashes.
    uint32_t name_hash = 0;
    bool must_be_understood = false;

    bool operator==(const Member&) const = default;
  };

  Kind kind = Kind::opaque;
  /// The bytes of a primitive or an enumeration, the length of an array, or a bound, where 0 is none.
  uint64_t size = 0;
  /// Of a sequence or an array, and a union's discriminator.
  size_t element = 0;
  Extensibility extensibility = Extensibility::unstated;
  /// A base type's come first. Those of an enumeration are its literals, each with its value for an id, and those of
  /// a bitmask or a bitset its flags or fields, each with its position.
  std::vector<Member> members{};

  /// One of type_code, which tells numbers of one size apart, and what an opaque one is.
  uint8_t code = 0;
  /// Of an array. A map has its bound here, and an enumeration, a bitmask or a bitset its bits.
  std::vector<uint32_t> dimensions{};
  /// Of a map.
  size_t key = 0;
  /// Of a structure or a union, with its modules. Empty in a minimal announced type.
  std::string name{};
  /// Of an announced type. Equal for types that XTypes calls equivalent.
  uint64_t fingerprint = 0;

  static WireType enumeration(unsigned bit_bound);

  bool operator==(const WireType&) const = default;
};

struct KeyLayout {
  /// The places of members, from the outermost structure inwards.
  using Path = std::vector<size_t>;
  /// Of types within types. It bounds every recursion over a layout.
  static constexpr int deepest = 64;

  std::vector<WireType> types;
  size_t root = 0;
  /// The key's fields, in the order in which they are hashed.
  std::vector<Path> keys;
  /// By XCDR version, from 1: whether a key can be longer than 16 bytes, which makes every hash an MD5.
  std::array<bool, 2> is_hashed{};
  /// The key's fields are declared in that order, and in no nested structure that is known to have a header.
  bool is_key_flat = true;

  /// These three give the new type's place.
  size_t add(WireType type);
  size_t add_array(size_t element, uint64_t length);
  size_t add_sequence(size_t element, uint64_t bound) { return add({WireType::Kind::sequence, bound, element}); }

  /// Works out the key from the members' marks. Throws BadValue for one that the router cannot find.
  void settle();

  [[nodiscard]] const WireType& type_at(const Path& path) const;

  bool operator==(const KeyLayout&) const = default;
};

}  // namespace qosbridge

// The type identifiers and type objects of XTypes 1.3. All of it is untrusted input: each reader throws BadValue.
#pragma once

#include <array>
#include <compare>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <vector>

#include "config/model/hashes.h"
#include "config/model/type_code.h"
#include "routes/payload/xcdr2.h"

namespace qosbridge::xtypes {

namespace code = type_code;

struct Primitive {
  std::string_view name;
  uint8_t size;
  /// Cyclone DDS 0.10 crashes on a type object that has it.
  bool is_new = false;
};

/// Null if the TypeKind is no primitive's.
const Primitive* primitive_of(uint8_t kind);

/// The name of a type object, which is the hash of its bytes.
struct TypeId {
  bool is_complete = false;
  std::array<uint8_t, 14> hash{};
  /// Types that contain each other share one hash, and each has its place among them. Else both are 0.
  uint32_t group_size = 0;
  uint32_t place_in_group = 0;

  auto operator<=>(const TypeId&) const = default;  // NOLINT(readability-implicit-bool-conversion): in generated code
};

/// A TypeIdentifier: a type that it describes itself, or else a type object's id.
struct TypeReference {
  uint8_t kind = code::none;
  std::optional<TypeId> id{};
  /// The bound of a string, a sequence or a map, or the dimensions of an array.
  std::vector<uint32_t> bounds{};
  /// The element, and then a map's key.
  std::vector<std::shared_ptr<const TypeReference>> parts{};
};

struct TypeObject {
  /// Also a literal, a flag or a bit field, each with its value or position for an id.
  struct Member {
    uint32_t id = 0;
    uint16_t flags = 0;
    TypeReference type;
    std::vector<int32_t> labels;
    /// Empty in a minimal type.
    std::string name;
    uint32_t name_hash = 0;
  };

  /// Little-endian.
  std::string bytes;
  /// Its kind, bounds and parts. An enumeration has its bits for a bound. The one part of a structure is its base
  /// type, that of a union its discriminator, and that of an alias what it stands for.
  TypeReference form;
  uint16_t flags = 0;
  /// With its modules. Empty in a minimal type.
  std::string name;
  std::vector<Member> members;
  /// The type objects that it refers to.
  std::set<TypeId> needs;
  /// It has a kind that Cyclone DDS 0.10 crashes on, or does not know.
  bool has_new_kinds = false;

  [[nodiscard]] bool is_named_by(const TypeId& id) const;
};

using TypeObjects = std::map<TypeId, TypeObject>;

/// Nothing for an identifier that names no type object.
std::optional<TypeId> read_type_id(Xcdr2Reader& in);
void write_type_id(Xcdr2Writer& out, const TypeId& id);
TypeObject read_type_object(Xcdr2Reader& in);

}  // namespace qosbridge::xtypes

// The annotations that change a type's encoding or its key, in every vendor's spelling.
#pragma once

#include <optional>
#include <set>

#include "config/model/key_layout.h"
#include "config/types/idl_expression.h"
#include "config/types/idl_grammar.h"

namespace qosbridge::idl {

struct Annotations {
  /// Where it is marked as a key.
  std::optional<Place> key;
  bool is_optional = false;
  bool must_be_understood = false;
  bool is_default_literal = false;
  std::optional<int64_t> id;
  /// What to hash for the id. Empty for the member's name.
  std::optional<std::string> hash_id;
  /// `@autoid`.
  std::optional<bool> hashes_ids;
  /// `@value` or `@position`.
  std::optional<int64_t> value;
  std::optional<int64_t> bit_bound;
  WireType::Extensibility extensibility = WireType::Extensibility::unstated;
};

/// Those among the parts of `owner`. It skips any other, unless that looks like a key and is not among the names that
/// the files have `declared` as annotations. Throws TypeFault.
Annotations annotations_of(const Syntax& owner, const ValueOf& value_of, const std::set<std::string>& declared);

/// The member id that XTypes makes of a name.
uint32_t hashed_id(std::string_view name);

}  // namespace qosbridge::idl

// The name of a member, such as `pose.covariance[3]` or `wheels[*].speed`, and the way to it in one type.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "config/model/key_layout.h"

namespace qosbridge {

struct MemberPath {
  /// An index of `[*]`.
  static constexpr int64_t any = -1;

  struct Part {
    std::string name;
    std::vector<int64_t> indexes{};
  };

  /// Takes one from the start of `text`, which starts with a letter or `_`. Throws BadValue.
  static MemberPath take(std::string_view& text);
  /// All of the text must be one. Throws BadValue.
  static MemberPath parse(std::string_view text);

  std::string text;
  std::vector<Part> parts;
};

struct MemberWay {
  /// Into a structure or a union by the place of a member, or else into a list by an index for each dimension.
  struct Step {
    size_t member = 0;
    std::vector<int64_t> indexes{};

    /// For an array or a sequence, whose elements count through all its dimensions.
    [[nodiscard]] bool selects(const WireType& list, uint64_t element) const;
    /// The one element that it selects. Nothing if it has a `[*]`.
    [[nodiscard]] std::optional<uint64_t> only_element(const WireType& list) const;
  };

  /// Throws BadValue, with a suggestion, where the type has no such member.
  MemberWay(const MemberPath& path, const KeyLayout& layout);

  std::vector<Step> steps;
  /// The place of the member's type.
  size_t type = 0;
  bool has_any = false;
  /// It is a key, part of one, or holds one.
  bool touches_key = false;
  /// The name of a member that lies before it and cannot be skipped. Empty if there is none.
  std::string behind;
};

/// The place of a member or a literal. A minimal type has only the hashes of their names.
std::optional<size_t> find_member(const WireType& type, const std::string& name);
/// "; did you mean 'x'?", or else the first few names that the type has.
std::string suggestion_for(const WireType& type, const std::string& name);

/// Calls `visit` for that type and for each that it holds, once.
void for_each_type_in(const KeyLayout& layout, size_t type, const std::function<void(const WireType&)>& visit);
/// Whether vendors encode it differently, so that nothing behind it can be found.
inline bool is_undecodable(const WireType& type) {
  return type.kind == WireType::Kind::opaque && type.code != type_code::map;
}

/// "a string", "an int32", for messages.
std::string kind_of(const WireType& type);

}  // namespace qosbridge

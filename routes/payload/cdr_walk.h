// Goes through the members of one structure or union, or the elements of one list, whatever headers they have on the
// wire. The caller takes or skips each value with the cursor.
#pragma once

#include "config/expressions/number.h"
#include "routes/payload/cdr_cursor.h"

namespace qosbridge {

class MemberWalk {
 public:
  enum class Found {
    member,
    /// An optional member with no value.
    absent,
    discriminator,
    /// A member of a mutable type that only the writer's version has. Its value is all that the cursor has left.
    unknown
  };

  /// The cursor is at the start of a value of that type.
  MemberWalk(CdrCursor& in, const WireType& type, bool is_outermost);

  /// False at the end, and at a fault.
  bool next();
  /// Once `next` has said no: leaves the value. Gives what follows the last member of an appendable type, or of the
  /// outermost one, without padding.
  std::span<const std::byte> finish();

  [[nodiscard]] WireType::Extensibility extensibility() const { return extensibility_; }
  [[nodiscard]] Found found() const { return found_; }
  /// Among the type's members.
  [[nodiscard]] size_t place() const { return place_; }
  /// That of the value, unless it is absent or unknown.
  [[nodiscard]] size_t type() const {
    return found_ == Found::discriminator ? type_.element : type_.members[place_].type;
  }
  /// Only in a mutable type.
  [[nodiscard]] const CdrCursor::Parameter& header() const { return header_; }

 private:
  bool next_of_mutable();
  bool next_of_union();
  bool next_in_order();

  CdrCursor& in_;
  const WireType& type_;
  const WireType::Extensibility extensibility_;
  const bool is_outermost_;
  std::optional<CdrCursor::Scope> whole_;
  std::optional<CdrCursor::Scope> of_member_;
  /// How many it has found.
  size_t count_ = 0;
  Found found_ = Found::member;
  size_t place_ = 0;
  CdrCursor::Parameter header_{};
};

/// Of an array, a sequence, or a map, whose elements are each a key and a value.
class ElementWalk {
 public:
  ElementWalk(CdrCursor& in, const WireType& list);

  [[nodiscard]] uint64_t count() const { return count_; }
  void finish();

 private:
  CdrCursor& in_;
  std::optional<CdrCursor::Scope> whole_;
  uint64_t count_ = 0;
};

/// A string with no NUL at its end. The cursor fails at one that is past its bound or has no such end.
std::string_view take_text(CdrCursor& in, const WireType& type);
/// A primitive or an enumeration. The cursor fails at a boolean that is neither 0 nor 1.
Number take_number(CdrCursor& in, const WireType& type);

}  // namespace qosbridge

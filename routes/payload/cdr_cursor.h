// Walks a serialized payload, XCDR1 or XCDR2 in either byte order, by a type's layout. It never leaves the payload:
// past a fault, every call does nothing and `is_sound` is false.
#pragma once

#include <optional>
#include <span>

#include "config/model/key_layout.h"

namespace qosbridge {

// The parameter ids of XCDR1.
inline constexpr uint32_t first_reserved_id = 0x3F00;
inline constexpr uint32_t extended_id = 0x3F01;
inline constexpr uint32_t list_end_id = 0x3F02;
inline constexpr uint32_t must_understand_bit = 0x4000;

/// The second byte of a big-endian payload whose outermost type has this extensibility.
std::byte encoding_id(bool is_xcdr2, WireType::Extensibility outermost);
/// Whether an array, a sequence or a map has its length in bytes before it, in XCDR2.
bool is_delimited_list(const KeyLayout& layout, const WireType& list);

class CdrCursor {
 public:
  /// A payload starts with two bytes for its encoding and two for options.
  static constexpr size_t header_size = 4;

  /// The header of a mutable type's member, or of an optional one in XCDR1.
  struct Parameter {
    uint32_t id = 0;
    uint64_t size = 0;
    bool must_be_understood = false;
  };
  /// What `close` needs to go on around a part of known length.
  struct Scope {
    size_t end;
    size_t origin;
  };

  CdrCursor(const KeyLayout& layout, std::span<const std::byte> payload);

  [[nodiscard]] const KeyLayout& layout() const { return layout_; }
  [[nodiscard]] bool is_sound() const { return is_sound_; }
  [[nodiscard]] bool is_xcdr2() const { return is_xcdr2_; }
  [[nodiscard]] bool is_little_endian() const { return is_little_endian_; }
  /// The bytes up to the end of the part that it is in.
  [[nodiscard]] size_t left() const { return end_ - at_; }
  /// Those at the payload's end that its header declares as padding.
  [[nodiscard]] size_t padding() const { return is_sound_ ? std::to_integer<size_t>(bytes_[3]) % 4 : 0; }
  /// Its distance from the widest alignment. A value can be copied as it stands to a place that has the same.
  [[nodiscard]] size_t phase() const { return (at_ - origin_) % (is_xcdr2_ ? 4 : 8); }

  void fail() { is_sound_ = false; }
  /// Call it for each value. It fails where they nest too deeply or are too many, and says whether it is sound.
  bool spend_step(int depth) { return is_sound_ = is_sound_ && depth < KeyLayout::deepest && steps_left_-- > 0; }
  /// Counts the steps that a copy has spent.
  void share_steps_with(const CdrCursor& copy) { steps_left_ = copy.is_sound_ ? copy.steps_left_ : 0; }

  /// From the start of the payload to the start of a field. With `keys_only`, the payload has no other members.
  void find(const KeyLayout::Path& path, bool keys_only = false);
  /// That of the structure that `path` leads to.
  [[nodiscard]] WireType::Extensibility extensibility_at(const KeyLayout::Path& path) const;

  /// `count` numbers of `width` bytes each, as they stand.
  std::span<const std::byte> take(size_t width, uint64_t count);
  uint64_t number(size_t width);
  /// The bytes of a value, with the padding before it.
  std::span<const std::byte> take_whole(const WireType& type);
  /// Takes a union's discriminator, and gives the place of its branch. That is past the members if there is none.
  size_t take_branch(const WireType& type);
  void skip(const WireType& type, int depth = 0);
  void skip_elements(const WireType& element, uint64_t count, int depth = 0);

  /// That of a type within the outermost.
  [[nodiscard]] WireType::Extensibility extensibility_of(const WireType& type) const;
  /// Nothing at the end of a list of XCDR1.
  std::optional<Parameter> parameter();
  /// Keeps to the next `size` bytes. In XCDR1, alignment starts anew in each parameter.
  Scope open(uint64_t size, bool is_parameter = false);
  /// Goes to their end.
  void close(const Scope& outer);

 private:
  using Extensibility = WireType::Extensibility;

  void enter(const WireType& type, Extensibility extensibility, size_t member, bool keys_only);
  void skip_member(const WireType::Member& member, int depth);
  /// As much of the member as a key has.
  void skip_key(const WireType& parent, size_t member, int depth);
  void skip_list(const WireType& type, int depth);

  const KeyLayout& layout_;
  std::span<const std::byte> bytes_;
  size_t at_ = header_size;
  size_t end_;
  /// Alignment counts from here.
  size_t origin_ = header_size;
  /// Types that take no bytes could else keep it busy without end.
  size_t steps_left_;
  Extensibility outermost_ = Extensibility::final_;
  bool is_xcdr2_ = false;
  bool is_little_endian_ = false;
  bool is_sound_;
};

}  // namespace qosbridge

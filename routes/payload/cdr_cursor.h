// Walks a serialized payload, XCDR1 or XCDR2 in either byte order, by a type's layout. It never leaves the payload:
// past a fault, every call does nothing and `is_sound` is false.
#pragma once

#include <optional>
#include <span>

#include "config/model/key_layout.h"

namespace qosbridge {

class CdrCursor {
 public:
  /// A payload starts with two bytes for its encoding and two for options.
  static constexpr size_t header_size = 4;

  CdrCursor(const KeyLayout& layout, std::span<const std::byte> payload);

  [[nodiscard]] bool is_sound() const { return is_sound_; }
  [[nodiscard]] bool is_xcdr2() const { return is_xcdr2_; }
  [[nodiscard]] bool is_little_endian() const { return is_little_endian_; }

  /// From the start of the payload to the start of a field. With `keys_only`, the payload has no other members.
  void find(const KeyLayout::Path& path, bool keys_only = false);
  /// That of the structure that `path` leads to.
  [[nodiscard]] WireType::Extensibility extensibility_at(const KeyLayout::Path& path) const;

  /// `count` numbers of `width` bytes each, as they stand.
  std::span<const std::byte> take(size_t width, uint64_t count);
  uint64_t number(size_t width);

 private:
  using Extensibility = WireType::Extensibility;

  struct Parameter {
    uint32_t id;
    uint64_t size;
  };

  [[nodiscard]] Extensibility extensibility_of(const WireType& type) const;
  void enter(const WireType& type, Extensibility extensibility, size_t member, bool keys_only);
  /// The header of a mutable type's next member, or of an optional one in XCDR1. Nothing at the end of the list.
  std::optional<Parameter> parameter();
  void skip(const WireType& type, int depth);
  void skip_member(const WireType::Member& member, int depth);
  /// As much of the member as a key has.
  void skip_key(const WireType& parent, size_t member, int depth);
  void skip_list(const WireType& type, int depth);
  void skip_branch(const WireType& type, int depth);
  void confine(uint64_t size);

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

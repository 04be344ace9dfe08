#include "routes/payload/cdr_cursor.h"

#include <algorithm>
#include <utility>

namespace qosbridge {

using Kind = WireType::Kind;

std::byte encoding_id(bool is_xcdr2, WireType::Extensibility outermost) {
  if (outermost == WireType::Extensibility::mutable_) return std::byte(is_xcdr2 ? 10 : 2);
  return std::byte(!is_xcdr2 ? 0 : outermost == WireType::Extensibility::appendable ? 8 : 6);
}

bool is_delimited_list(const KeyLayout& layout, const WireType& list) {
  return layout.types[list.element].kind != Kind::primitive ||
         (list.code == type_code::map && layout.types[list.key].kind != Kind::primitive);
}

CdrCursor::CdrCursor(const KeyLayout& layout, std::span<const std::byte> payload)
    : layout_(layout),
      bytes_(payload),
      end_(std::max(payload.size(), header_size)),
      steps_left_(16 * payload.size() + 4096),
      is_sound_(payload.size() >= header_size && payload[0] == std::byte{}) {
  if (!is_sound_) return;
  const auto encoding = static_cast<unsigned>(payload[1]);
  is_little_endian_ = encoding % 2 == 1;
  is_xcdr2_ = encoding >= 6;
  switch (encoding & ~1U) {
    case 0:
    case 6: break;
    case 8: outermost_ = Extensibility::appendable; break;
    case 2:
    case 10: outermost_ = Extensibility::mutable_; break;
    default: is_sound_ = false;
  }
}

std::span<const std::byte> CdrCursor::take(size_t width, uint64_t count) {
  if (!is_sound_ || count == 0) return {};
  const size_t alignment = std::min<size_t>(width, is_xcdr2_ ? 4 : 8);
  const size_t start = at_ + ((origin_ - at_) & (alignment - 1));
  // No count is wider than 32 bits, so this cannot overflow.
  is_sound_ = start + width * count <= end_;
  if (!is_sound_) return {};
  at_ = start + width * count;
  return bytes_.subspan(start, at_ - start);
}

uint64_t CdrCursor::number(size_t width) {
  const auto bytes = take(width, 1);
  uint64_t value = 0;
  for (size_t i = 0; i < bytes.size(); ++i)
    value = value << 8U | static_cast<uint64_t>(bytes[is_little_endian_ ? width - 1 - i : i]);
  return value;
}

std::span<const std::byte> CdrCursor::take_whole(const WireType& type) {
  const size_t start = at_;
  skip(type);
  return is_sound_ ? bytes_.subspan(start, at_ - start) : std::span<const std::byte>();
}

CdrCursor::Scope CdrCursor::open(uint64_t size, bool is_parameter) {
  const Scope outer{end_, origin_};
  is_sound_ = is_sound_ && size <= end_ - at_;
  if (is_sound_) end_ = at_ + size;
  if (is_parameter && !is_xcdr2_) origin_ = at_;
  return outer;
}

void CdrCursor::close(const Scope& outer) {
  at_ = std::exchange(end_, outer.end);
  origin_ = outer.origin;
}

CdrCursor::Extensibility CdrCursor::extensibility_of(const WireType& type) const {
  if (type.extensibility != Extensibility::unstated) return type.extensibility;
  const bool shows_default = layout_.types[layout_.root].extensibility == Extensibility::unstated;
  return shows_default && outermost_ == Extensibility::appendable ? Extensibility::appendable : Extensibility::final_;
}

CdrCursor::Extensibility CdrCursor::extensibility_at(const KeyLayout::Path& path) const {
  return path.empty() ? outermost_ : extensibility_of(layout_.type_at(path));
}

void CdrCursor::find(const KeyLayout::Path& path, bool keys_only) {
  at_ = origin_ = header_size;
  end_ = std::max(bytes_.size(), header_size);
  const WireType* type = &layout_.types[layout_.root];
  for (size_t level = 0; level < path.size(); ++level) {
    enter(*type, level == 0 ? outermost_ : extensibility_of(*type), path[level], keys_only);
    type = &layout_.types[type->members[path[level]].type];
  }
}

void CdrCursor::enter(const WireType& type, Extensibility extensibility, size_t member, bool keys_only) {
  if (is_xcdr2_ && extensibility != Extensibility::final_) open(number(4));
  if (extensibility != Extensibility::mutable_) {
    for (size_t i = 0; i < member; ++i) keys_only ? skip_key(type, i, 0) : skip_member(type.members[i], 0);
    return;
  }
  for (auto next = parameter(); next; next = parameter()) {
    if (next->id == type.members[member].id) return void(open(next->size, true));
    take(1, next->size);
  }
  is_sound_ = false;
}

std::optional<CdrCursor::Parameter> CdrCursor::parameter() {
  constexpr uint32_t id_bits = 0x0FFF'FFFF;
  Parameter found{};
  if (is_xcdr2_) {
    const auto header = static_cast<uint32_t>(number(4));
    const uint32_t length_code = header >> 28U & 7U;
    found = {header & id_bits, length_code < 4 ? uint64_t{1} << length_code : number(4), header >> 31U != 0};
    // With the highest codes, the length is also the start of the value, and counts bytes, words or double words.
    if (length_code > 4 && is_sound_) {
      found.size = 4 + found.size * std::array<uint64_t, 3>{1, 4, 8}.at(length_code - 5);
      at_ -= 4;
    }
  } else {
    take(4, 1);
    if (is_sound_) at_ -= 4;
    const auto header = static_cast<uint32_t>(number(2));
    found = {header & 0x3FFFU, number(2), (header & must_understand_bit) != 0};
    if (found.id == list_end_id) return std::nullopt;
    if (found.id == extended_id) {
      const auto long_header = static_cast<uint32_t>(number(4));
      found = {long_header & id_bits, number(4), (long_header & 0x4000'0000U) != 0};
    }
  }
  return is_sound_ ? std::optional(found) : std::nullopt;
}

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest
void CdrCursor::skip(const WireType& type, int depth) {
  if (type.kind == Kind::opaque && type.code != type_code::map) fail();
  if (!spend_step(depth)) return;
  if (type.kind == Kind::primitive || type.kind == Kind::enumeration) return void(take(type.size, 1));
  if (type.kind == Kind::string) return void(take(1, number(4)));
  if (type.kind != Kind::structure && type.kind != Kind::choice) return skip_list(type, depth + 1);

  const Extensibility extensibility = extensibility_of(type);
  if (is_xcdr2_ && extensibility != Extensibility::final_) {
    take(1, number(4));
  } else if (extensibility == Extensibility::mutable_) {
    for (auto next = parameter(); next; next = parameter()) take(1, next->size);
  } else if (type.kind == Kind::choice) {
    if (const size_t branch = take_branch(type); branch < type.members.size())
      skip(layout_.types[type.members[branch].type], depth + 1);
  } else {
    for (const auto& member : type.members) skip_member(member, depth + 1);
  }
}

void CdrCursor::skip_member(const WireType::Member& member, int depth) {
  if (member.is_optional && !is_xcdr2_) {
    take(1, parameter().value_or(Parameter{}).size);
  } else if (!member.is_optional || number(1) != 0) {
    skip(layout_.types[member.type], depth);
  }
}

void CdrCursor::skip_key(const WireType& parent, size_t member, int depth) {
  if (!parent.members[member].is_key && std::ranges::any_of(parent.members, &WireType::Member::is_key)) return;
  const WireType& type = layout_.types[parent.members[member].type];
  const Extensibility extensibility = extensibility_of(type);
  const bool has_length = is_xcdr2_ ? extensibility != Extensibility::final_ : extensibility == Extensibility::mutable_;
  if (type.kind != Kind::structure || has_length || depth >= KeyLayout::deepest) return skip(type, depth);
  for (size_t i = 0; i < type.members.size() && is_sound_; ++i) skip_key(type, i, depth + 1);
}

void CdrCursor::skip_list(const WireType& type, int depth) {
  const WireType& element = layout_.types[type.element];
  if (is_xcdr2_ && is_delimited_list(layout_, type)) return void(take(1, number(4)));
  const uint64_t count = type.kind == Kind::array ? type.size : number(4);
  if (type.code != type_code::map) return skip_elements(element, count, depth);
  for (uint64_t i = 0; i < count && is_sound_; ++i) skip(layout_.types[type.key], depth), skip(element, depth);
}

void CdrCursor::skip_elements(const WireType& element, uint64_t count, int depth) {
  if (element.kind == Kind::primitive) return void(take(element.size, count));
  for (uint64_t i = 0; i < count && is_sound_; ++i) skip(element, depth);
}
// NOLINTEND(misc-no-recursion)

size_t CdrCursor::take_branch(const WireType& type) {
  const WireType& discriminator = layout_.types[type.element];
  if (discriminator.kind != Kind::primitive && discriminator.kind != Kind::enumeration) fail();
  const uint64_t value = number(discriminator.size);
  const uint64_t mask = discriminator.size < 4 ? (uint64_t{1} << 8 * discriminator.size) - 1 : 0xFFFF'FFFF;
  auto branch = std::ranges::find_if(type.members, [&](const WireType::Member& member) {
    return std::ranges::any_of(member.labels,
                               [&](int32_t label) { return ((static_cast<uint32_t>(label) ^ value) & mask) == 0; });
  });
  if (branch == type.members.end()) branch = std::ranges::find_if(type.members, &WireType::Member::is_default);
  return static_cast<size_t>(branch - type.members.begin());
}

}  // namespace qosbridge

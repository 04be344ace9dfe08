#include "routes/payload/cdr_walk.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace qosbridge {

using Extensibility = WireType::Extensibility;
using Kind = WireType::Kind;

MemberWalk::MemberWalk(CdrCursor& in, const WireType& type, bool is_outermost)
    : in_(in),
      type_(type),
      extensibility_(is_outermost ? in.extensibility_at({}) : in.extensibility_of(type)),
      is_outermost_(is_outermost) {
  if (in.is_xcdr2() && extensibility_ != Extensibility::final_) whole_ = in.open(in.number(4));
}

bool MemberWalk::next() {
  if (of_member_) in_.close(*std::exchange(of_member_, std::nullopt));
  if (!in_.is_sound()) return false;
  const bool has_more = extensibility_ == Extensibility::mutable_ ? next_of_mutable()
                        : type_.kind == Kind::choice              ? next_of_union()
                                                                  : next_in_order();
  ++count_;
  return has_more && in_.is_sound();
}

bool MemberWalk::next_of_mutable() {
  const auto header = in_.is_xcdr2() && in_.left() < 4 ? std::nullopt : in_.parameter();
  if (!header) return false;
  header_ = *header;
  of_member_ = in_.open(header_.size, true);
  // Vendors number the branches of a union differently, so the discriminator decides.
  if (type_.kind == Kind::choice) {
    if (!next_of_union()) found_ = Found::unknown;
    return true;
  }
  const auto& members = type_.members;
  // They nearly always come in their order.
  place_ = count_ == 0 ? 0 : place_ + 1;
  if (place_ >= members.size() || members[place_].id != header_.id)
    place_ = static_cast<size_t>(std::ranges::find(members, header_.id, &WireType::Member::id) - members.begin());
  found_ = place_ < members.size() ? Found::member : Found::unknown;
  return true;
}

bool MemberWalk::next_of_union() {
  if (count_ > 0) {
    found_ = Found::member;
    return count_ == 1 && place_ < type_.members.size();
  }
  CdrCursor ahead = in_;
  place_ = ahead.take_branch(type_);
  found_ = Found::discriminator;
  return true;
}

bool MemberWalk::next_in_order() {
  if (count_ >= type_.members.size()) return false;
  // A writer with an older version of the type stops early.
  if (whole_ ? in_.left() == 0
             : is_outermost_ && type_.extensibility == Extensibility::appendable && in_.left() <= in_.padding())
    return false;
  place_ = count_;
  found_ = Found::member;
  if (!type_.members[place_].is_optional) return true;
  const uint64_t size = in_.is_xcdr2() ? in_.number(1) : in_.parameter().value_or(CdrCursor::Parameter{}).size;
  if (size == 0) found_ = Found::absent;
  if (size > 0 && !in_.is_xcdr2()) of_member_ = in_.open(size, true);
  return true;
}

std::span<const std::byte> MemberWalk::finish() {
  // A payload is padded to a multiple of four bytes, and not every vendor says by how many.
  const bool has_rest = whole_ ? extensibility_ == Extensibility::appendable : is_outermost_ && in_.left() > 3;
  const auto rest = has_rest ? in_.take(1, in_.left()) : std::span<const std::byte>();
  if (whole_) in_.close(*whole_);
  return rest;
}

ElementWalk::ElementWalk(CdrCursor& in, const WireType& list) : in_(in) {
  if (in.is_xcdr2() && is_delimited_list(in.layout(), list)) whole_ = in.open(in.number(4));
  count_ = list.kind == Kind::array ? list.size : in.number(4);
  if (list.kind == Kind::sequence && list.size != 0 && count_ > list.size) in.fail();
}

void ElementWalk::finish() {
  if (whole_) in_.close(*whole_);
}

std::string_view take_text(CdrCursor& in, const WireType& type) {
  // Some vendors write an empty string with no NUL.
  const auto bytes = in.take(1, in.number(4));
  if (bytes.empty()) return {};
  if (bytes.back() != std::byte{} || (type.size != 0 && bytes.size() > type.size + 1)) in.fail();
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size() - 1};
}

Number take_number(CdrCursor& in, const WireType& type) {
  const uint64_t bits = in.number(type.size);
  if (type.code == type_code::float32) return Number::of(double{std::bit_cast<float>(static_cast<uint32_t>(bits))});
  if (type.code == type_code::float64) return Number::of(std::bit_cast<double>(bits));
  if (type.code == type_code::boolean && bits > 1) in.fail();
  // A short enumeration may use all its bits for values that are not negative.
  const auto is_it = [&](const WireType::Member& literal) { return literal.id == bits; };
  if (!type_code::is_signed(type.code) || (type.size < 4 && std::ranges::any_of(type.members, is_it)))
    return Number::of(bits);
  const uint64_t unused = 64 - 8 * type.size;
  return Number::of(static_cast<int64_t>(bits << unused) >> unused);
}

}  // namespace qosbridge

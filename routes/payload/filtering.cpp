#include "routes/payload/filtering.h"

#include <algorithm>

#include "routes/payload/cdr_walk.h"

namespace qosbridge {
namespace {

struct Value {
  /// A structure, a union or a list is `other`, and can only be tested for NULL.
  enum class Is { null, number, text, other };

  Is is = Is::null;
  Number number{};
  std::string_view text{};
};

Value value_of(const Operand& literal) {
  return {literal.kind == Operand::Kind::text ? Value::Is::text : Value::Is::number, literal.number, literal.text};
}

Value take_value(CdrCursor& in, const WireType& type) {
  if (type.kind == WireType::Kind::string) return {Value::Is::text, {}, take_text(in, type)};
  if (type.code == type_code::character) {
    const auto byte = in.take(1, 1);
    return {Value::Is::text, {}, {reinterpret_cast<const char*>(byte.data()), byte.size()}};
  }
  const bool is_number = type.kind == WireType::Kind::primitive || type.kind == WireType::Kind::enumeration;
  return is_number ? Value{Value::Is::number, take_number(in, type)} : Value{Value::Is::other};
}

bool holds(const Value& a, Condition::Relation relation, const Value& b) {
  const std::partial_ordering order = a.is == Value::Is::text ? a.text <=> b.text : compare(a.number, b.number);
  switch (relation) {
    case Condition::Relation::equal: return std::is_eq(order);
    case Condition::Relation::unequal: return !std::is_eq(order);
    case Condition::Relation::less: return std::is_lt(order);
    case Condition::Relation::at_most: return std::is_lteq(order);
    case Condition::Relation::greater: return std::is_gt(order);
    default: return std::is_gteq(order);
  }
}

/// `other` is the second operand of a comparison.
Truth test(const Condition& condition, const Value& value, const Value& other) {
  using enum Condition::Relation;
  const auto& operands = condition.operands;
  const bool is_null = value.is == Value::Is::null;
  if (condition.kind != Condition::Kind::is_null &&
      (is_null || (condition.kind == Condition::Kind::comparison && other.is == Value::Is::null)))
    return Truth::unknown;
  bool result = is_null;
  if (condition.kind == Condition::Kind::comparison) result = holds(value, condition.relation, other);
  if (condition.kind == Condition::Kind::like) result = condition.pattern->matches(value.text);
  if (condition.kind == Condition::Kind::between)
    result = holds(value, at_least, value_of(operands[1])) && holds(value, at_most, value_of(operands[2]));
  if (condition.kind == Condition::Kind::in)
    result = std::any_of(operands.begin() + 1, operands.end(),
                         [&](const Operand& one) { return holds(value, equal, value_of(one)); });
  return result != condition.is_negated ? Truth::yes : Truth::no;
}

// NOLINTBEGIN(misc-no-recursion): as deep as a MemberWay or a condition, which are both bounded

/// Goes along a member's way, and gives the highest truth that `visit` finds at its end.
template <class Visit>
class Search {
 public:
  Search(const MemberWay& way, Visit visit) : steps_(way.steps), visit_(visit) {}

  Truth from(CdrCursor& in, size_t place, size_t step) const {
    const WireType& type = in.layout().types[place];
    const Truth found = step == steps_.size()          ? visit_(take_value(in, type))
                        : steps_[step].indexes.empty() ? in_members(in, type, step)
                                                       : in_elements(in, type, step);
    return in.is_sound() ? found : Truth::malformed;
  }

 private:
  Truth in_members(CdrCursor& in, const WireType& type, size_t step) const {
    using Found = MemberWalk::Found;
    for (MemberWalk walk(in, type, step == 0); walk.next();) {
      const bool is_it = walk.found() <= Found::absent && walk.place() == steps_[step].member;
      if (is_it && walk.found() == Found::member) return from(in, walk.type(), step + 1);
      if (is_it || (type.kind == WireType::Kind::choice && walk.found() == Found::member)) break;
      const bool needs_skipping =
          walk.extensibility() != WireType::Extensibility::mutable_ && walk.found() != Found::absent;
      if (needs_skipping) in.skip(in.layout().types[walk.type()]);
    }
    return visit_(Value());
  }

  Truth in_elements(CdrCursor& in, const WireType& list, size_t step) const {
    const WireType& element = in.layout().types[list.element];
    const uint64_t count = ElementWalk(in, list).count();
    if (const auto only = steps_[step].only_element(list)) {
      if (*only >= count) return visit_(Value());
      in.skip_elements(element, *only);
      return from(in, list.element, step + 1);
    }
    Truth highest = Truth::no;
    for (uint64_t i = 0; i < count && highest < Truth::yes && in.is_sound(); ++i) {
      if (CdrCursor inner = in; steps_[step].selects(list, i)) {
        highest = std::max(highest, from(inner, list.element, step + 1));
        in.share_steps_with(inner);
      }
      in.skip(element);
    }
    return highest;
  }

  const std::vector<MemberWay::Step>& steps_;
  const Visit visit_;
};

Truth truth_of_predicate(const Condition& condition, const CdrCursor& start) {
  const auto search = [&](const Operand& member, auto visit) {
    CdrCursor in = start;
    return Search(*member.way, visit).from(in, start.layout().root, 0);
  };
  Value other;
  if (condition.kind == Condition::Kind::comparison) {
    const Operand& second = condition.operands[1];
    if (!second.way) other = value_of(second);
    if (second.way && search(second, [&](const Value& found) { return other = found, Truth::no; }) == Truth::malformed)
      return Truth::malformed;
  }
  return search(condition.operands[0], [&](const Value& value) { return test(condition, value, other); });
}

Truth truth_of(const Condition& condition, const CdrCursor& start) {
  if (condition.parts.empty()) return truth_of_predicate(condition, start);
  const Truth decisive = condition.kind == Condition::Kind::all ? Truth::no : Truth::yes;
  const Truth opposite = condition.kind == Condition::Kind::all ? Truth::yes : Truth::no;
  Truth result = opposite;
  for (size_t i = 0; i < condition.parts.size() && result != decisive && result != Truth::malformed; ++i) {
    if (const Truth part = truth_of(condition.parts[i], start); part != opposite) result = part;
  }
  if (condition.kind != Condition::Kind::negation || result == Truth::unknown || result == Truth::malformed)
    return result;
  return result == Truth::yes ? Truth::no : Truth::yes;
}

// NOLINTEND(misc-no-recursion)

}  // namespace

Truth truth_of(const Condition& condition, const KeyLayout& layout, std::span<const std::byte> payload) {
  return truth_of(condition, CdrCursor(layout, payload));
}

}  // namespace qosbridge

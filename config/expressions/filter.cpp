#include "config/expressions/filter.h"

#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "config/model/diagnostics.h"
#include "config/model/text.h"

namespace qosbridge {
namespace {

/// What can be compared with what.
enum class Family { none, number, text, truth, enumeration };

Family family_of(const WireType& type) {
  if (type.code == type_code::string || type.code == type_code::character) return Family::text;
  if (type.code == type_code::boolean) return Family::truth;
  if (type.code == type_code::enumeration) return Family::enumeration;
  const bool is_number = type.kind == WireType::Kind::primitive || type.kind == WireType::Kind::enumeration;
  return is_number ? Family::number : Family::none;
}

Condition::Relation mirrored(Condition::Relation relation) {
  using enum Condition::Relation;
  constexpr std::array table{equal, unequal, greater, at_least, less, at_most};
  return table.at(static_cast<size_t>(relation));
}

class Fitter {
 public:
  explicit Fitter(const KeyLayout& layout) : layout_(layout) {}

  void fit(Condition& condition) const {  // NOLINT(misc-no-recursion): bounded by ParsedFilter::deepest
    for (Condition& part : condition.parts) fit(part);
    auto& operands = condition.operands;
    if (operands.empty()) return;
    if (condition.kind == Condition::Kind::comparison && rank_of(operands[1]) > rank_of(operands[0])) {
      std::swap(operands[0], operands[1]);
      condition.relation = mirrored(condition.relation);
    }
    if (operands[0].kind != Operand::Kind::member)
      throw BadValue(fmt::format("{} is tested, which is no member", printable(operands[0].source)));
    const WireType& type = fit_member(operands[0]);
    if (condition.kind == Condition::Kind::is_null) return;
    if (family_of(type) == Family::none || (condition.pattern && family_of(type) != Family::text)) {
      const bool is_list = type.kind == WireType::Kind::array || type.kind == WireType::Kind::sequence;
      throw BadValue(fmt::format("{} is {}, which {}{}", in_quotes(operands[0].source), kind_of(type),
                                 condition.pattern ? "LIKE cannot match" : "cannot be compared",
                                 is_list ? "; name an element with [0], or any with [*]" : ""));
    }
    for (size_t i = 1; i < operands.size(); ++i)
      fit_other(operands[i], operands[0], condition.kind == Condition::Kind::comparison);
  }

 private:
  [[nodiscard]] bool is_member(const Operand& operand) const {
    return operand.kind == Operand::Kind::member &&
           find_member(layout_.types[layout_.root], operand.path.parts[0].name);
  }

  /// The one with the highest goes first.
  [[nodiscard]] int rank_of(const Operand& operand) const {
    if (!is_member(operand)) return operand.kind == Operand::Kind::member ? 1 : 0;
    return operand.path.text.find('*') == std::string::npos ? 2 : 3;
  }

  const WireType& fit_member(Operand& operand) const {
    const MemberWay& way = operand.way.emplace(operand.path, layout_);
    if (!way.behind.empty()) {
      throw BadValue(fmt::format("{} lies behind or in {}, which vendors encode differently", in_quotes(operand.source),
                                 in_quotes(way.behind)));
    }
    return layout_.types[way.type];
  }

  static void fit_enumerator(Operand& other, const Operand& member, const WireType& type) {
    const std::string& written = other.kind == Operand::Kind::text ? other.text : other.path.text;
    const auto place = find_member(type, written.substr(written.rfind(':') + 1));
    if (!place) {
      throw BadValue(fmt::format("the enumeration of {} has no {}{}", in_quotes(member.source), in_quotes(written),
                                 suggestion_for(type, written)));
    }
    other.kind = Operand::Kind::number;
    other.number = Number::of(int64_t{static_cast<int32_t>(type.members[*place].id)});
  }

  void fit_other(Operand& other, const Operand& member, bool may_be_member) const {
    const WireType& type = layout_.types[member.way->type];
    const Family family = family_of(type);
    const auto refuse = [&](const std::string& what) {
      throw BadValue(
          fmt::format("{} is {}, and cannot be compared with {}", in_quotes(member.source), kind_of(type), what));
    };
    const bool is_word = other.kind == Operand::Kind::member && !(may_be_member && is_member(other));
    if (family == Family::enumeration && (is_word || other.kind == Operand::Kind::text))
      return fit_enumerator(other, member, type);
    if (is_word && (family == Family::text || is_member(other))) {
      refuse(in_quotes(other.source) + (is_member(other) ? ": BETWEEN and IN take values, not members"
                                                         : ", which is no member; write text in single quotes"));
    }
    if (other.kind != Operand::Kind::member)
      return is_value_of(family, other) ? fit_value(other, type) : refuse(printable(other.source));

    const WireType& its_type = fit_member(other);
    if (other.way->has_any) throw BadValue("only one side of a comparison may have [*]");
    const auto as_number = [](Family one) { return one == Family::enumeration ? Family::number : one; };
    if (as_number(family_of(its_type)) != as_number(family))
      refuse(fmt::format("{}, which is {}", in_quotes(other.source), kind_of(its_type)));
  }

  static bool is_value_of(Family family, const Operand& value) {
    if (family == Family::text) return value.kind == Operand::Kind::text;
    if (family != Family::truth) return value.kind == Operand::Kind::number;
    const Number& number = value.number;
    return value.kind != Operand::Kind::text && !number.is_real && !number.is_negative && number.magnitude <= 1;
  }

  static void fit_value(Operand& value, const WireType& type) {
    if (value.kind == Operand::Kind::truth) value.kind = Operand::Kind::number;
    // Else a float that was written as 0.1 would not equal 0.1.
    if (double& real = value.number.real;
        type.code == type_code::float32 && std::abs(real) <= std::numeric_limits<float>::max())
      real = static_cast<float>(real);
  }

  const KeyLayout& layout_;
};

}  // namespace

Condition fit(Condition condition, const KeyLayout& layout) {
  Fitter(layout).fit(condition);
  return condition;
}

}  // namespace qosbridge

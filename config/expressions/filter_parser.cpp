#include <fmt/format.h>

#include <algorithm>

#include "config/expressions/filter.h"
#include "config/model/diagnostics.h"
#include "config/model/text.h"

namespace qosbridge {
namespace {

bool is_of_word(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }

// NOLINTBEGIN(misc-no-recursion): bounded by ParsedFilter::deepest
class Parser {
 public:
  explicit Parser(std::string_view text) : whole_(text), left_(text) {}

  Condition parse() {
    Condition condition = any();
    if (!skip_spaces().empty()) fail("AND, OR or the end");
    return condition;
  }

  bool is_ambiguous = false;

 private:
  using Kind = Condition::Kind;

  std::string_view skip_spaces() {
    left_.remove_prefix(std::min(left_.find_first_not_of(" \t\r\n"), left_.size()));
    return left_;
  }

  [[noreturn]] void refuse(std::string_view why) const {
    throw BadValue(fmt::format("at character {}: {}", whole_.size() - left_.size() + 1, why));
  }

  [[noreturn]] void fail(std::string_view expected) {
    const std::string_view found = skip_spaces().substr(0, 20);
    refuse(fmt::format("expected {}, but {}", expected, found.empty() ? "it ends" : "found " + in_quotes(found)));
  }

  bool take(std::string_view sign) {
    if (!skip_spaces().starts_with(sign)) return false;
    left_.remove_prefix(sign.size());
    return true;
  }

  bool take_word(std::string_view word) {
    if (lower_case(skip_spaces().substr(0, word.size())) != word) return false;
    // A member may start like a keyword.
    if (const std::string_view after = left_.substr(word.size());
        !after.empty() &&
        (is_of_word(after[0]) || after[0] == '[' || (after[0] == '.' && word != "and" && word != "between")))
      return false;
    left_.remove_prefix(word.size());
    return true;
  }

  static Condition alone_or_whole(Condition list) {
    return list.parts.size() == 1 ? std::move(list.parts.front()) : std::move(list);
  }

  Condition any() {
    Condition list{Kind::any};
    bool has_bare_and = false;
    do {
      Condition all{Kind::all};
      do {
        all.parts.push_back(factor());
      } while (take_word("and"));
      has_bare_and = has_bare_and || all.parts.size() > 1;
      list.parts.push_back(alone_or_whole(std::move(all)));
    } while (take_word("or"));
    is_ambiguous = is_ambiguous || (has_bare_and && list.parts.size() > 1);
    return alone_or_whole(std::move(list));
  }

  Condition factor() {
    const bool is_negation = take_word("not");
    if (!is_negation && !take("(")) return predicate();
    if (++depth_ > ParsedFilter::deepest)
      refuse(fmt::format("it nests deeper than the limit of {}", ParsedFilter::deepest));
    Condition inner = is_negation ? factor() : any();
    if (!is_negation && !take(")")) fail("AND, OR or ')'");
    --depth_;
    if (!is_negation) return inner;
    Condition negation{Kind::negation};
    negation.parts.push_back(std::move(inner));
    return negation;
  }

  std::optional<Condition::Relation> relation() {
    using enum Condition::Relation;
    for (const auto& [sign, meaning] : {std::pair{"<>", unequal},
                                        {"!=", unequal},
                                        {"<=", at_most},
                                        {">=", at_least},
                                        {"<", less},
                                        {">", greater},
                                        {"=", equal}}) {
      if (take(sign)) return meaning;
    }
    return std::nullopt;
  }

  Condition predicate() {
    if (++predicates_ > ParsedFilter::most_predicates)
      refuse(fmt::format("it has more than the limit of {} conditions; IN takes many values",
                         ParsedFilter::most_predicates));
    Condition made{Kind::comparison, {}, {operand()}};
    if (const auto found = relation()) {
      if (left_.starts_with('=')) refuse("write = for equality, not ==");
      made.relation = *found;
      made.operands.push_back(operand());
    } else if (take_word("is")) {
      made.kind = Kind::is_null;
      made.is_negated = take_word("not");
      if (!take_word("null")) fail("NULL");
    } else {
      made.is_negated = take_word("not");
      add_worded_test(made);
    }
    return made;
  }

  void add_worded_test(Condition& made) {
    if (take_word("like")) {
      made.kind = Kind::like;
      if (!skip_spaces().starts_with('\'') && !left_.starts_with('`')) fail("a pattern in single quotes");
      made.pattern = std::make_shared<const LikePattern>(operand().text);
    } else if (take_word("between")) {
      made.kind = Kind::between;
      made.operands.push_back(operand());
      if (!take_word("and")) fail("AND");
      made.operands.push_back(operand());
    } else if (take_word("in")) {
      made.kind = Kind::in;
      if (!take("(")) fail("'('");
      do {
        made.operands.push_back(operand());
      } while (take(","));
      if (!take(")")) fail("',' or ')'");
    } else {
      fail(made.is_negated ? "LIKE, BETWEEN or IN" : "a comparison, LIKE, BETWEEN, IN or IS");
    }
  }

  Operand operand() {
    const std::string_view start = skip_spaces();
    Operand made = bare_operand();
    made.source = start.substr(0, start.size() - left_.size());
    return made;
  }

  Operand bare_operand() {
    if (left_.starts_with('%')) refuse("a filter takes no parameters; write the value");
    if (left_.starts_with('"')) refuse("write text in single quotes");
    if (take("'") || take("`")) return {Operand::Kind::text, "", {}, {}, quoted_text()};
    if (take_word("null")) refuse("nothing equals NULL; write IS NULL or IS NOT NULL");
    for (const uint64_t value : {uint64_t{0}, uint64_t{1}}) {
      if (take_word(value == 1 ? "true" : "false")) return {Operand::Kind::truth, "", {}, Number::of(value)};
    }
    if (left_.find_first_of("0123456789+-.") == 0) return {Operand::Kind::number, "", {}, number()};
    if (left_.empty() || !is_of_word(left_[0])) fail("a member or a value");
    try {
      return {Operand::Kind::member, "", MemberPath::take(left_)};
    } catch (const BadValue& error) {
      refuse(error.what());
    }
  }

  std::string quoted_text() {
    std::string text;
    while (true) {
      const size_t end = left_.find('\'');
      if (end == std::string_view::npos) refuse("the text that starts here has no closing quote");
      text += left_.substr(0, end);
      left_.remove_prefix(end + 1);
      if (!left_.starts_with('\'')) return text;
      text += '\'';
      left_.remove_prefix(1);
    }
  }

  Number number() {
    size_t length = 1;
    const auto is_exponents_sign = [&] {
      return (left_[length] == '+' || left_[length] == '-') && (left_[length - 1] == 'e' || left_[length - 1] == 'E');
    };
    while (length < left_.size() && (is_of_word(left_[length]) || left_[length] == '.' || is_exponents_sign()))
      ++length;
    const auto found = Number::parse(left_.substr(0, length));
    if (!found) refuse(in_quotes(left_.substr(0, length)) + " is no number, or does not fit in 64 bits");
    left_.remove_prefix(length);
    return *found;
  }

  const std::string_view whole_;
  std::string_view left_;
  int depth_ = 0;
  int predicates_ = 0;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

ParsedFilter::ParsedFilter(std::string_view text) {
  if (text.size() > longest) throw BadValue(fmt::format("it is longer than the limit of {} bytes", longest));
  Parser parser(text);
  condition = parser.parse();
  is_ambiguous = parser.is_ambiguous;
}

}  // namespace qosbridge

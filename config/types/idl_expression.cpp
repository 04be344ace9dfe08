#include "config/types/idl_expression.h"

#include <charconv>
#include <utility>

#include "config/model/text.h"

namespace qosbridge::idl {
namespace {

int64_t truth(bool value) { return value ? 1 : 0; }

template <class Operation>
int64_t wrapping(int64_t a, int64_t b) {
  return static_cast<int64_t>(Operation()(static_cast<uint64_t>(a), static_cast<uint64_t>(b)));
}

template <class Operation>
int64_t testing(int64_t a, int64_t b) {
  return truth(Operation()(a, b));
}

struct Operator {
  int precedence;
  int64_t (*apply)(int64_t, int64_t);
};

const std::map<std::string_view, Operator> operators{
    {"||", {1, testing<std::logical_or<>>}},
    {"&&", {2, testing<std::logical_and<>>}},
    {"|", {3, wrapping<std::bit_or<>>}},
    {"^", {4, wrapping<std::bit_xor<>>}},
    {"&", {5, wrapping<std::bit_and<>>}},
    {"==", {6, testing<std::equal_to<>>}},
    {"!=", {6, testing<std::not_equal_to<>>}},
    {"<", {7, testing<std::less<>>}},
    {"<=", {7, testing<std::less_equal<>>}},
    {">", {7, testing<std::greater<>>}},
    {">=", {7, testing<std::greater_equal<>>}},
    {"<<", {8, [](int64_t a, int64_t b) { return b < 0 || b > 63 ? 0 : a << b; }}},
    {">>", {8, [](int64_t a, int64_t b) { return b < 0 || b > 63 ? 0 : a >> b; }}},
    {"+", {9, wrapping<std::plus<>>}},
    {"-", {9, wrapping<std::minus<>>}},
    {"*", {10, wrapping<std::multiplies<>>}},
    {"/", {10, [](int64_t a, int64_t b) { return b == -1 ? wrapping<std::minus<>>(0, a) : a / b; }}},
    {"%", {10, [](int64_t a, int64_t b) { return b == -1 ? 0 : a % b; }}}};

int64_t digits_in(std::string_view digits, int base, const Token& token) {
  uint64_t value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value, base);
  if (error != std::errc() || end != digits.data() + digits.size())
    throw TypeFault(token.at, in_quotes(token.text) + " is no whole number of up to 64 bits");
  return static_cast<int64_t>(value);
}

int64_t number_in(const Token& token) {
  const std::string_view text = token.text.substr(0, token.text.find_last_not_of("uUlL") + 1);
  if (text.starts_with("0x") || text.starts_with("0X")) return digits_in(text.substr(2), 16, token);
  return digits_in(text, text.starts_with('0') ? 8 : 10, token);
}

int64_t character_in(const Token& token) {
  std::string_view text = token.text.substr(token.text.find('\'') + 1);
  text.remove_suffix(1);
  if (text.size() == 1) return static_cast<unsigned char>(text[0]);
  if (text.size() < 2 || text[0] != '\\') throw TypeFault(token.at, "this is not one character");
  if (const size_t place = std::string_view("ntvbrfa\\?'\"").find(text[1]); place != std::string_view::npos)
    return "\n\t\v\b\r\f\a\\?'\""[place];
  return text[1] == 'x' || text[1] == 'u' ? digits_in(text.substr(2), 16, token) : digits_in(text.substr(1), 8, token);
}

// NOLINTBEGIN(misc-no-recursion): bounded by `deepest`
class Evaluator {
 public:
  Evaluator(TokenSpan tokens, Place at, const ValueOf& value_of) : rest_(tokens), at_(at), value_of_(value_of) {}

  int64_t whole() {
    const int64_t value = conditional();
    if (!rest_.empty()) throw unexpected(rest_[0]);
    return value;
  }

 private:
  static TypeFault unexpected(const Token& token) {
    return {token.at, in_quotes(token.text) + " has no place in a whole number"};
  }

  const Token& take() {
    if (rest_.empty()) throw TypeFault(at_, "this expression is incomplete");
    const Token& token = rest_[0];
    rest_ = rest_.subspan(1);
    at_ = token.at;
    return token;
  }

  [[nodiscard]] bool is_at(std::string_view text, size_t ahead = 0) const {
    return rest_.size() > ahead && rest_[ahead].text == text;
  }

  void expect(std::string_view text) {
    if (const Token& token = take(); token.text != text) throw unexpected(token);
  }

  int64_t conditional() {
    const Level level(depth_, at_);
    const int64_t condition = binary(1);
    if (!is_at("?")) return condition;
    take();
    const int64_t first = conditional();
    expect(":");
    const int64_t second = conditional();
    return condition != 0 ? first : second;
  }

  int64_t binary(int weakest) {
    int64_t value = operand();
    while (!rest_.empty()) {
      const size_t length = is_at(">") && (is_at(">", 1) || is_at("=", 1)) ? 2 : 1;
      const auto found = operators.find(joined(rest_.first(length)));
      if (found == operators.end() || found->second.precedence < weakest) break;
      rest_ = rest_.subspan(length);
      const bool is_decided = (found->first == "&&" && value == 0) || (found->first == "||" && value != 0);
      const bool was_moot = std::exchange(is_moot_, is_moot_ || is_decided);
      const int64_t other = binary(found->second.precedence + 1);
      is_moot_ = was_moot;
      const bool is_undefined = other == 0 && (found->first == "/" || found->first == "%");
      if (is_undefined && !is_moot_) throw TypeFault(at_, "this divides by zero");
      value = is_undefined ? 0 : found->second.apply(value, other);
    }
    return value;
  }

  int64_t operand() {
    const Level level(depth_, at_);
    if (is_at("::") || (!rest_.empty() && rest_[0].kind == Token::Kind::word)) return named();
    const Token& token = take();
    if (token.kind == Token::Kind::number) return number_in(token);
    if (token.kind == Token::Kind::character) return character_in(token);
    if (token.text == "+") return operand();
    if (token.text == "-") return wrapping<std::minus<>>(0, operand());
    if (token.text == "~") return ~operand();
    if (token.text == "!") return truth(operand() == 0);
    if (token.text != "(") throw unexpected(token);
    const int64_t value = conditional();
    expect(")");
    return value;
  }

  int64_t named() {
    const TokenSpan start = rest_;
    if (!is_at("::")) take();
    while (is_at("::")) {
      take();
      take();
    }
    return value_of_(scoped_name(start.first(start.size() - rest_.size())), start[0].at);
  }

  TokenSpan rest_;
  Place at_;
  const ValueOf& value_of_;
  int depth_ = 0;
  /// Within an operand that cannot change the result.
  bool is_moot_ = false;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

int64_t evaluate(TokenSpan tokens, Place at, const ValueOf& value_of) {
  return Evaluator(tokens, at, value_of).whole();
}

}  // namespace qosbridge::idl

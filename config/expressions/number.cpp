#include "config/expressions/number.h"

#include <cctype>
#include <charconv>
#include <cmath>

namespace qosbridge {
namespace {

template <class Value, class... Format>
std::optional<Value> parse_whole(std::string_view text, Format... format) {
  Value value{};
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value, format...);
  return fault == std::errc() && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

std::partial_ordering compare_integers(const Number& a, const Number& b) {
  if (a.is_negative != b.is_negative)
    return a.is_negative ? std::partial_ordering::less : std::partial_ordering::greater;
  return a.is_negative ? b.magnitude <=> a.magnitude : a.magnitude <=> b.magnitude;
}

/// The whole part of a double under 2^64 is an exact integer, so no digit of either is lost.
std::partial_ordering compare_with_real(const Number& integer, double real) {
  constexpr double beyond_integers = 0x1p64;
  if (!(std::abs(real) < beyond_integers)) return 0.0 <=> real;
  const double whole = std::trunc(real);
  const auto order = compare_integers(integer, {false, whole < 0, static_cast<uint64_t>(std::abs(whole))});
  return std::is_eq(order) ? whole <=> real : order;
}

}  // namespace

std::optional<Number> Number::parse(std::string_view text) {
  const bool is_negative = text.starts_with('-');
  if (is_negative || text.starts_with('+')) text.remove_prefix(1);
  if (text.empty() || (std::isdigit(static_cast<unsigned char>(text[0])) == 0 && text[0] != '.')) return std::nullopt;
  const bool is_hex = text.starts_with("0x") || text.starts_with("0X");
  if (is_hex || text.find_first_of(".eE") == std::string_view::npos) {
    const auto magnitude = parse_whole<uint64_t>(text.substr(is_hex ? 2 : 0), is_hex ? 16 : 10);
    return magnitude ? std::optional(Number{false, is_negative && *magnitude > 0, *magnitude}) : std::nullopt;
  }
  const auto real = parse_whole<double>(text);
  return real ? std::optional(of(is_negative ? -*real : *real)) : std::nullopt;
}

std::partial_ordering compare(const Number& a, const Number& b) {
  if (a.is_real == b.is_real) return a.is_real ? a.real <=> b.real : compare_integers(a, b);
  if (b.is_real) return compare_with_real(a, b.real);
  const auto reversed = compare_with_real(b, a.real);
  if (std::is_lt(reversed)) return std::partial_ordering::greater;
  return std::is_gt(reversed) ? std::partial_ordering::less : reversed;
}

}  // namespace qosbridge

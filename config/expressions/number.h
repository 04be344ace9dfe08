// A number in a filter or a payload. Integers stay exact at 64 bits, also when they are compared with floats.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string_view>

namespace qosbridge {

struct Number {
  static Number of(int64_t value) {
    const auto bits = static_cast<uint64_t>(value);
    return {false, value < 0, value < 0 ? 0 - bits : bits};
  }
  static Number of(uint64_t value) { return {false, false, value}; }
  static Number of(double value) { return {true, false, 0, value}; }

  /// Decimal, hexadecimal or floating-point, with or without a sign. Nothing unless all of the text is one.
  static std::optional<Number> parse(std::string_view text);

  [[nodiscard]] double as_real() const {
    return is_real ? real : static_cast<double>(magnitude) * (is_negative ? -1 : 1);
  }

  bool is_real = false;
  /// These two are an integer's. Zero is not negative.
  bool is_negative = false;
  uint64_t magnitude = 0;
  double real = 0;
};

std::partial_ordering compare(const Number& a, const Number& b);

}  // namespace qosbridge

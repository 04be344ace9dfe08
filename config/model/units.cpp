#include "config/model/units.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <span>

#include "config/model/diagnostics.h"
#include "config/model/text.h"

namespace qosbridge {
namespace {

struct Unit {
  std::string_view name;
  uint64_t factor;
};

// Smallest first.
constexpr std::array duration_units{Unit{"ns", 1},
                                    Unit{"us", 1'000},
                                    Unit{"ms", 1'000'000},
                                    Unit{"s", 1'000'000'000},
                                    Unit{"min", 60'000'000'000},
                                    Unit{"h", 3'600'000'000'000},
                                    Unit{"d", 86'400'000'000'000}};
constexpr std::array size_units{Unit{"B", 1},          Unit{"kB", 1'000},      Unit{"KiB", 1U << 10U},
                                Unit{"MB", 1'000'000}, Unit{"MiB", 1U << 20U}, Unit{"GB", 1'000'000'000},
                                Unit{"GiB", 1U << 30U}};

/// A number that is not negative, then a unit. Nothing if `text` is anything else.
std::optional<long double> parse_quantity(std::string_view text, std::span<const Unit> units) {
  const size_t number_end = std::min(text.find_first_not_of("0123456789."), text.size());
  long double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + number_end, number);
  if (error != std::errc() || end != text.data() + number_end) return std::nullopt;
  const std::string name = lower_case(text.substr(std::min(text.find_first_not_of(' ', number_end), text.size())));
  for (const auto& unit : units) {
    if (name == lower_case(unit.name)) return std::round(number * static_cast<long double>(unit.factor));
  }
  return std::nullopt;
}

/// In the largest unit that keeps the number whole.
std::string format_quantity(uint64_t amount, std::span<const Unit> units) {
  const auto unit = std::find_if(units.rbegin(), units.rend(), [&](const Unit& u) { return amount % u.factor == 0; });
  return fmt::format("{}{}", amount / unit->factor, unit->name);
}

Names names_of(std::span<const Unit> units) {
  Names names;
  for (const auto& unit : units) names.emplace_back(unit.name);
  return names;
}

}  // namespace

Names duration_unit_names() { return names_of(duration_units); }
Names size_unit_names() { return names_of(size_units); }

Duration parse_duration(std::string_view text) {
  if (lower_case(text) == "infinite") return infinite;
  const auto amount = parse_quantity(text, duration_units);
  if (!amount) {
    throw BadValue(
        fmt::format("{} is not a duration: write a number with a unit (ns, us, ms, s, min, h or d), "
                    "such as 100ms, or 'infinite'",
                    in_quotes(text)));
  }
  if (*amount > static_cast<long double>(longest_duration.count())) {
    throw BadValue(fmt::format("{} is longer than {}; for no limit write 'infinite'", in_quotes(text),
                               format_duration(longest_duration)));
  }
  return Duration(static_cast<int64_t>(*amount));
}

std::string format_duration(Duration duration) {
  if (duration == infinite) return "infinite";
  if (duration <= Duration::zero()) return "0s";
  return format_quantity(static_cast<uint64_t>(duration.count()), duration_units);
}

uint64_t parse_size(std::string_view text) {
  constexpr uint64_t largest = uint64_t{1} << 40U;
  const auto amount = parse_quantity(text, size_units);
  if (!amount) {
    throw BadValue(
        fmt::format("{} is not a size: write a number with a unit (B, kB, KiB, MB, MiB, GB or GiB), "
                    "such as 64MiB",
                    in_quotes(text)));
  }
  if (*amount < 1 || *amount > static_cast<long double>(largest)) {
    throw BadValue(fmt::format("{} is out of range: a size is from 1B to {}", in_quotes(text), format_size(largest)));
  }
  return static_cast<uint64_t>(*amount);
}

std::string format_size(uint64_t bytes) { return bytes == 0 ? "0B" : format_quantity(bytes, size_units); }

int64_t parse_integer(std::string_view text, int64_t least, int64_t most) {
  int64_t number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size() || number < least || number > most) {
    throw BadValue(fmt::format("{} is not a whole number from {} to {}", in_quotes(text), least, most));
  }
  return number;
}

int32_t parse_count(std::string_view text) {
  if (lower_case(text) == "unlimited") return unlimited;
  try {
    return static_cast<int32_t>(parse_integer(text, 1, std::numeric_limits<int32_t>::max()));
  } catch (const BadValue& error) {
    throw BadValue(fmt::format("{}, nor 'unlimited'", error.what()));
  }
}

std::string format_count(int32_t count) { return count == unlimited ? "unlimited" : std::to_string(count); }

bool parse_flag(std::string_view text) {
  const std::string word = lower_case(text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  throw BadValue(fmt::format("{} is neither true nor false", in_quotes(text)));
}

Address parse_address(std::string_view text) {
  const size_t colon = text.rfind(':');
  std::string_view host = text.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  if (colon == std::string_view::npos || host.find_first_of(bracketed ? " /[]" : " /[]:") != std::string_view::npos) {
    throw BadValue(fmt::format("{} is not an address: write HOST:PORT, such as 127.0.0.1:9464", in_quotes(text)));
  }
  try {
    const auto port = parse_integer(text.substr(colon + 1), 1, std::numeric_limits<uint16_t>::max());
    return {host.empty() ? "0.0.0.0" : std::string(host), static_cast<uint16_t>(port)};
  } catch (const BadValue& error) {
    throw BadValue(fmt::format("the port {}", error.what()));
  }
}

std::string format_address(const Address& address) {
  const bool ipv6 = address.host.find(':') != std::string::npos;
  return ipv6 ? fmt::format("[{}]:{}", address.host, address.port) : fmt::format("{}:{}", address.host, address.port);
}

}  // namespace qosbridge

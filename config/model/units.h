// Numbers with units, read from text and written back. Every `parse_` function throws BadValue.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "config/model/text.h"

namespace qosbridge {

using Duration = std::chrono::nanoseconds;
inline constexpr Duration infinite = Duration::max();
inline constexpr Duration longest_duration = std::chrono::days(365);

/// A count with no limit, as DDS writes it.
inline constexpr int32_t unlimited = -1;

inline int32_t tighter(int32_t a, int32_t b) {
  return a == unlimited || b == unlimited ? std::max(a, b) : std::min(a, b);
}

Duration parse_duration(std::string_view text);
std::string format_duration(Duration duration);

uint64_t parse_size(std::string_view text);
std::string format_size(uint64_t bytes);

Names duration_unit_names();
Names size_unit_names();

int64_t parse_integer(std::string_view text, int64_t least, int64_t most);

/// A positive number or `unlimited`.
int32_t parse_count(std::string_view text);
std::string format_count(int32_t count);

bool parse_flag(std::string_view text);

struct Address {
  std::string host;
  uint16_t port = 0;

  bool operator==(const Address&) const = default;
};

/// `HOST:PORT`, `[IPV6]:PORT`, or `:PORT` for every IPv4 interface.
Address parse_address(std::string_view text);
std::string format_address(const Address& address);

}  // namespace qosbridge

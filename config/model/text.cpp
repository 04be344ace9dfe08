#include "config/model/text.h"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <numeric>
#include <system_error>

namespace qosbridge {
namespace {

/// Edits between two words, where swapping two neighbours counts as one.
size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> before(b.size() + 1);
  std::vector<size_t> previous(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), size_t{0});
  for (size_t i = 1; i <= a.size(); ++i) {
    before.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], before[j - 2] + 1);
    }
  }
  return row[b.size()];
}

}  // namespace

size_t utf8_sequence_length(std::string_view text) {
  if (text.empty()) return 0;
  const auto byte = [&](size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  const size_t length = 2U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  if (text.size() < length) return 0;
  for (size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0U) != 0x80) return 0;
  }
  const bool overlong = (lead == 0xE0 && byte(1) < 0xA0) || (lead == 0xF0 && byte(1) < 0x90);
  const bool surrogate = lead == 0xED && byte(1) > 0x9F;
  const bool beyond_unicode = lead == 0xF4 && byte(1) > 0x8F;
  return overlong || surrogate || beyond_unicode ? 0 : length;
}

std::string printable(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  while (!text.empty()) {
    const size_t length = utf8_sequence_length(text);
    const auto lead = static_cast<unsigned char>(text[0]);
    const bool c1_control = length == 2 && lead == 0xC2 && static_cast<unsigned char>(text[1]) < 0xA0;
    if (length == 0 || lead < 0x20 || lead == 0x7F || c1_control) {
      out += fmt::format("\\x{:02x}", lead);
      text.remove_prefix(1);
      continue;
    }
    if (lead == '\\') out += '\\';
    out += text.substr(0, length);
    text.remove_prefix(length);
  }
  return out;
}

uint32_t code_point(std::string_view sequence) {
  uint32_t code = static_cast<unsigned char>(sequence[0]) & (0xFFU >> sequence.size());
  for (const char c : sequence.substr(1)) code = code << 6U | (static_cast<unsigned char>(c) & 0x3FU);
  return code;
}

bool is_noncharacter(std::string_view sequence) {
  const uint32_t code = code_point(sequence);
  return (code & 0xFFFEU) == 0xFFFEU || (code >= 0xFDD0 && code <= 0xFDEF);
}

std::string in_quotes(std::string_view text) {
  constexpr size_t longest = 256;
  return fmt::format("'{}{}'", printable(text.substr(0, longest)), text.size() > longest ? "..." : "");
}

std::string lower_case(std::string_view text) {
  std::string out(text);
  for (char& c : out) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return out;
}

std::string error_text(int error) { return lower_case(std::generic_category().message(error)); }

std::string to_hex(std::string_view bytes) {
  std::string digits;
  for (const char byte : bytes) digits += fmt::format("{:02x}", static_cast<uint8_t>(byte));
  return digits;
}

std::string from_hex(std::string_view digits) {
  std::string bytes;
  for (; digits.size() >= 2; digits.remove_prefix(2)) {
    uint8_t byte = 0;
    if (std::from_chars(digits.data(), digits.data() + 2, byte, 16).ptr != digits.data() + 2) break;
    bytes += static_cast<char>(byte);
  }
  return digits.empty() ? bytes : "";
}

std::string listed(const Names& items, std::string_view last_joint) {
  std::string out;
  for (size_t i = 0; i < items.size(); ++i) {
    if (i > 0) out += i + 1 < items.size() ? ", " : fmt::format(" {} ", last_joint);
    out += items[i];
  }
  return out;
}

std::string counted(size_t count, std::string_view noun) {
  return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

Names near_misses(std::string_view word, const Names& candidates, size_t limit) {
  constexpr size_t longest_compared = 256;
  constexpr size_t shortest_part = 4;
  const std::string wanted = lower_case(word.substr(0, longest_compared));
  const size_t tolerance = std::clamp<size_t>((wanted.size() + 1) / 3, 1, 3);
  std::vector<std::pair<size_t, std::string>> close;
  for (const auto& candidate : candidates) {
    const std::string other = lower_case(std::string_view(candidate).substr(0, longest_compared));
    const auto& shorter = wanted.size() < other.size() ? wanted : other;
    const auto& longer = wanted.size() < other.size() ? other : wanted;
    const size_t excess = longer.size() - shorter.size();
    const size_t distance = excess <= tolerance ? edit_distance(wanted, other) : excess;
    const bool is_part = shorter.size() >= shortest_part && longer.find(shorter) != std::string::npos;
    if (distance <= tolerance || is_part) close.emplace_back(distance, candidate);
  }
  std::sort(close.begin(), close.end());
  Names best;
  for (size_t i = 0; i < close.size() && i < limit; ++i) best.push_back(close[i].second);
  return best;
}

std::string did_you_mean(std::string_view word, const Names& candidates) {
  const Names best = near_misses(word, candidates, 1);
  return best.empty() ? "" : fmt::format("; did you mean {}?", in_quotes(best.front()));
}

bool is_pattern(std::string_view pattern) { return pattern.find_first_of("*?[\\") != std::string_view::npos; }

std::string as_literal_pattern(const std::string& name) {
  std::string pattern;
  for (const char c : name) {
    if (is_pattern({&c, 1})) pattern += '\\';
    pattern += c;
  }
  return pattern;
}

bool matches(const std::string& pattern, const std::string& name) {
  return is_pattern(pattern) ? fnmatch(pattern.c_str(), name.c_str(), 0) == 0 : pattern == name;
}

bool matches_any(const Names& patterns, const std::string& name) {
  return std::ranges::any_of(patterns, [&](const std::string& pattern) { return matches(pattern, name); });
}

}  // namespace qosbridge

// Small text helpers shared by messages, logs and labels.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace qosbridge {

using Names = std::vector<std::string>;

/// The length of the well-formed UTF-8 sequence that `text` starts with, or 0 if it starts with none.
size_t utf8_sequence_length(std::string_view text);

/// Both take one well-formed UTF-8 sequence.
uint32_t code_point(std::string_view sequence);
bool is_noncharacter(std::string_view sequence);

/// `text` as one line of valid UTF-8. Backslashes are doubled; control characters and stray bytes become `\xNN`.
/// Different inputs give different outputs, so the result can serve as a label.
std::string printable(std::string_view text);

/// `text` in single quotes for a message, printable and cut short if it is long.
std::string in_quotes(std::string_view text);

std::string lower_case(std::string_view text);

/// The words for an `errno`, to stand within a sentence: "connection refused".
std::string error_text(int error);

std::string to_hex(std::string_view bytes);
/// Empty unless all of it is pairs of hex digits.
std::string from_hex(std::string_view digits);

/// "a, b or c", with `last_joint` in place of "or".
std::string listed(const Names& items, std::string_view last_joint = "or");

/// "1 call", "2 calls".
std::string counted(size_t count, std::string_view noun);

/// The candidates that look like a misspelling of `word`, closest first.
Names near_misses(std::string_view word, const Names& candidates, size_t limit);

/// "; did you mean 'x'?" for the closest near miss, else nothing.
std::string did_you_mean(std::string_view word, const Names& candidates);

/// Whether an fnmatch pattern holds anything but literal characters.
bool is_pattern(std::string_view pattern);

/// The pattern that matches this name alone.
std::string as_literal_pattern(const std::string& name);

/// Whether the fnmatch pattern matches `name`. `*` crosses `/`.
bool matches(const std::string& pattern, const std::string& name);
bool matches_any(const Names& patterns, const std::string& name);

}  // namespace qosbridge

#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace qosbridge {

inline std::string_view trimmed(std::string_view text, std::string_view blanks = " \t") {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

/// Every `part`, which must not be empty.
inline std::string replaced(std::string_view text, std::string_view part, std::string_view by) {
  std::string result;
  for (size_t at = text.find(part); at != std::string_view::npos; at = text.find(part)) {
    result.append(text.substr(0, at)).append(by);
    text.remove_prefix(at + part.size());
  }
  return result.append(text);
}

}  // namespace qosbridge

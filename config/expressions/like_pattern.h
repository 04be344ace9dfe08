// The pattern of LIKE: `%` stands for any text, and `_` for one character of UTF-8.
//
// It follows all ways through the pattern at once, a bit for each, so its time is linear in the text whatever the
// pattern is.
#pragma once

#include <array>
#include <bitset>
#include <string_view>

namespace qosbridge {

class LikePattern {
 public:
  static constexpr size_t longest = 255;

  /// Throws BadValue for one that is too long.
  explicit LikePattern(std::string_view pattern);

  [[nodiscard]] bool matches(std::string_view text) const;

 private:
  /// Bit n: the first n characters and `_` of the pattern have been matched.
  using States = std::bitset<longest + 1>;

  /// By byte: the states that it leads into, and those that it may stay in.
  std::array<States, 256> enters_{};
  States before_percent_;
  States after_underscore_;
  size_t last_ = 0;
};

}  // namespace qosbridge

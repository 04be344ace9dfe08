// The words, numbers and signs of IDL text.
#pragma once

#include <span>

#include "config/types/source_files.h"

namespace qosbridge::idl {

/// Of brackets, modules, expressions, macro calls and conditions. It bounds every recursion over tokens.
inline constexpr int deepest = 64;

struct Token {
  enum class Kind : char {
    word,
    number,
    string,
    character,
    /// `>` always stands alone, since two of them may close two templates.
    sign,
    /// Such as `//@key` behind a member. The text starts after the `@`.
    comment_annotation,
    /// `//@key` where it belongs to no member.
    stray_key,
    /// `// @key` behind a member, which IDL compilers take for a plain comment.
    spaced_key,
  };

  Kind kind = Kind::sign;
  std::string_view text;
  Place at{};
  bool starts_line = false;
  bool follows_space = false;
  /// It names a macro within that macro's own expansion.
  bool is_frozen = false;
  /// Which reading of a file it is from. See Preprocessor.
  uint16_t reading = 0;

  /// Without the underscore that lets a keyword serve as a name.
  [[nodiscard]] std::string_view name() const { return text.substr(text.starts_with('_') ? 1 : 0); }
};

using Tokens = std::vector<Token>;
using TokenSpan = std::span<const Token>;

/// They point into `text`. Throws TypeFault.
Tokens tokens_of(std::string_view text, int file);

/// With no space between them.
std::string joined(TokenSpan tokens);

/// The same for a scoped name, whose parts may be escaped.
std::string scoped_name(TokenSpan tokens);

/// Counts one level of a recursion for as long as it lives.
class Level {
 public:
  Level(int& depth, Place at) : depth_(depth) {
    if (depth == deepest) throw TypeFault(at, "this is nested more than 64 deep");
    ++depth_;
  }
  Level(const Level&) = delete;
  Level& operator=(const Level&) = delete;
  ~Level() { --depth_; }

 private:
  int& depth_;
};

}  // namespace qosbridge::idl

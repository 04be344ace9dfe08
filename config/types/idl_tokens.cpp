#include "config/types/idl_tokens.h"

#include <algorithm>
#include <array>

#include "config/model/text.h"

namespace qosbridge::idl {
namespace {

constexpr size_t nowhere = std::string_view::npos;
constexpr size_t longest_word = 255;
constexpr size_t most_tokens = 1'000'000;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_in_word(char c) { return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

std::string_view first_word(std::string_view text) {
  return {text.begin(), std::ranges::find_if_not(text, is_in_word)};
}

class Scanner {
 public:
  Scanner(std::string_view text, int file) : rest_(text), at_{1, 1, file} {}

  Tokens scan() {
    while (!rest_.empty()) {
      if (!skip_space()) token();
    }
    return std::move(tokens_);
  }

 private:
  void advance(size_t length) {
    for (const char c : rest_.substr(0, length)) {
      at_.line += c == '\n' ? 1 : 0;
      at_.column = c == '\n' ? 1 : at_.column + 1;
    }
    rest_.remove_prefix(length);
  }

  bool skip_space() {
    size_t length = 1;
    if (rest_[0] == '\n') {
      starts_line_ = true;
    } else if (rest_.starts_with("\\\n")) {
      length = 2;
    } else if (rest_.starts_with("//")) {
      length = std::min(rest_.find('\n'), rest_.size());
      comment(rest_.substr(2, length - 2));
    } else if (rest_.starts_with("/*")) {
      const size_t end = rest_.find("*/", 2);
      if (end == nowhere) throw TypeFault(at_, "this comment has no end");
      comment(rest_.substr(2, end - 2));
      length = end + 2;
    } else if (static_cast<unsigned char>(rest_[0]) > ' ') {
      return false;
    }
    advance(length);
    follows_space_ = true;
    return true;
  }

  [[nodiscard]] bool follows(std::string_view text, size_t back = 1) const {
    return tokens_.size() >= back && tokens_[tokens_.size() - back].text == text;
  }

  /// Before IDL 4, annotations were comments behind what they describe.
  void comment(std::string_view text) {
    const size_t start = text.find_first_not_of(" \t");
    // With a semicolon, it is a member that was commented out.
    if (start == nowhere || text[start] != '@' || text.substr(0, text.find("//")).find(';') != nowhere) return;
    if (start > 0) {
      if (!starts_line_ && follows(";") && lower_case(first_word(text.substr(start + 1))) == "key")
        add(Token::Kind::spaced_key, text);
      return;
    }
    if (text.starts_with("@copy")) return;
    while (!text.empty()) {
      const size_t next = std::min(text.find('@', 1), text.size());
      comment_annotation(text.substr(1, next - 1));
      text.remove_prefix(next);
    }
  }

  void comment_annotation(std::string_view text) {
    static constexpr std::array<std::string_view, 6> known{"key",    "id",       "hashid",
                                                           "autoid", "optional", "extensibility"};
    const std::string name = lower_case(first_word(text));
    if (std::ranges::find(known, name) == known.end()) return;
    const bool continues = !tokens_.empty() && tokens_.back().kind == Token::Kind::comment_annotation;
    const bool is_of_type = name == "extensibility" && follows("}", 2);
    if (continues || (follows(";") && (!starts_line_ || is_of_type)))
      add(Token::Kind::comment_annotation, text.substr(0, text.find("//")));
    else if (name == "key")
      add(Token::Kind::stray_key, text);
  }

  void add(Token::Kind kind, std::string_view text) {
    if (tokens_.size() == most_tokens) throw TypeFault(at_, "the file has more than a million tokens");
    tokens_.push_back({kind, text, at_, starts_line_, follows_space_});
  }

  /// 0 if the line ends first, as it may in text that a condition leaves out.
  [[nodiscard]] size_t quoted_length(size_t start) const {
    const size_t end = std::min(rest_.size(), rest_[start] == '"' ? size_t{65536} : size_t{12});
    for (size_t i = start + 1; i < end && rest_[i] != '\n'; ++i) {
      if (rest_[i] == rest_[start]) return i + 1;
      if (rest_[i] == '\\') ++i;
    }
    return 0;
  }

  [[nodiscard]] std::pair<Token::Kind, size_t> next() const {
    const size_t quote = rest_.starts_with("L\"") || rest_.starts_with("L'") ? 1 : 0;
    if (rest_[quote] == '"' || rest_[quote] == '\'') {
      if (const size_t length = quoted_length(quote); length > 0)
        return {rest_[quote] == '"' ? Token::Kind::string : Token::Kind::character, length};
    }
    if (is_in_word(rest_[0]))
      return {is_digit(rest_[0]) ? Token::Kind::number : Token::Kind::word, first_word(rest_).size()};
    for (const std::string_view pair : {"::", "##", "<<", "<=", "==", "!=", "&&", "||"}) {
      if (rest_.starts_with(pair)) return {Token::Kind::sign, 2};
    }
    return {Token::Kind::sign, std::max<size_t>(utf8_sequence_length(rest_), 1)};
  }

  void token() {
    const auto [kind, length] = next();
    if (kind != Token::Kind::string && length > longest_word)
      throw TypeFault(at_, "this is longer than 255 characters");
    add(kind, rest_.substr(0, length));
    advance(length);
    starts_line_ = follows_space_ = false;
  }

  std::string_view rest_;
  Place at_;
  bool starts_line_ = true;
  bool follows_space_ = false;
  Tokens tokens_;
};

}  // namespace

Tokens tokens_of(std::string_view text, int file) { return Scanner(text, file).scan(); }

std::string joined(TokenSpan tokens) {
  std::string text;
  for (const Token& token : tokens) {
    text += token.text;
    if (text.size() > 65536) throw TypeFault(token.at, "this is longer than 64KiB");
  }
  return text;
}

std::string scoped_name(TokenSpan tokens) {
  std::string text;
  for (const Token& token : tokens) {
    text += token.name();
    if (text.size() > 1024) throw TypeFault(token.at, "this name is longer than 1024 characters");
  }
  return text;
}

}  // namespace qosbridge::idl

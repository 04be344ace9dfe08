// The expansion of macros, by the rules of C.
#pragma once

#include <deque>
#include <functional>
#include <set>

#include "config/types/idl_tokens.h"

namespace qosbridge::idl {

struct Macro {
  /// From what follows `#define`, which starts with the name. Throws TypeFault.
  explicit Macro(TokenSpan definition);

  bool is_function = false;
  bool is_variadic = false;
  /// Each with its position.
  std::map<std::string_view, size_t> parameters;
  Tokens body;
};

class MacroExpander {
 public:
  /// Gives null for a word that names no macro.
  using Find = std::function<const Macro*(std::string_view name)>;

  explicit MacroExpander(Find find) : find_(std::move(find)) {}

  /// Starts the count of work for one listed file.
  void restart();
  /// Counts work, in tokens. Throws TypeFault when there is too much.
  void spend(size_t tokens, Place at);

  /// What a macro gives has the place of its call. Throws TypeFault.
  Tokens expand(TokenSpan tokens);

 private:
  /// A token that is yet to be looked at, or the end of a macro's expansion.
  struct Pending {
    Token token;
    const Macro* ended = nullptr;
  };
  /// The next is last.
  using Stack = std::vector<Pending>;

  bool has_token(Stack& stack);
  std::vector<Tokens> take_arguments(const Macro& macro, const Token& call, Stack& stack);
  Tokens substitute(const Macro& macro, const Token& call, const std::vector<Tokens>& arguments);
  Tokens made_of(std::string text, Place at);

  Find find_;
  std::set<const Macro*> active_;
  /// The text of tokens that `#` and `##` made.
  std::deque<std::string> made_;
  size_t spent_ = 0;
  size_t spent_in_all_ = 0;
  int depth_ = 0;
};

}  // namespace qosbridge::idl

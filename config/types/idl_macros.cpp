#include "config/types/idl_macros.h"

#include "config/model/text.h"

namespace qosbridge::idl {
namespace {

constexpr size_t most_for_one_file = 1'000'000;
constexpr size_t most_in_all = 16'000'000;

const Tokens* argument_for(const Token& token, const Macro& macro, const std::vector<Tokens>& arguments) {
  const auto found = macro.parameters.find(token.text);
  return found == macro.parameters.end() ? nullptr : &arguments[found->second];
}

}  // namespace

Macro::Macro(TokenSpan definition) {
  size_t next = 1;
  is_function = definition.size() > 1 && definition[1].text == "(" && !definition[1].follows_space;
  if (is_function) {
    for (next = 2; next < definition.size() && definition[next].text != ")"; ++next) {
      const Token& token = definition[next];
      is_variadic = is_variadic || token.text == ".";
      if (token.text != ",") parameters.emplace(is_variadic ? "__VA_ARGS__" : token.text, parameters.size());
    }
    if (next++ == definition.size()) throw TypeFault(definition[1].at, "this '(' has no ')'");
  }
  const TokenSpan rest = definition.subspan(next);
  body.assign(rest.begin(), rest.end());
}

void MacroExpander::restart() {
  spent_ = 0;
  active_.clear();
}

void MacroExpander::spend(size_t tokens, Place at) {
  spent_ += tokens;
  spent_in_all_ += tokens;
  if (spent_ > most_for_one_file) throw TypeFault(at, "includes and macros give more than a million tokens");
  if (spent_in_all_ > most_in_all) throw TypeFault(at, "the type files give more than 16 million tokens in all");
}

bool MacroExpander::has_token(Stack& stack) {
  for (; !stack.empty() && stack.back().ended != nullptr; stack.pop_back()) active_.erase(stack.back().ended);
  return !stack.empty();
}

std::vector<Tokens> MacroExpander::take_arguments(const Macro& macro, const Token& call, Stack& stack) {
  std::vector<Tokens> arguments(1);
  stack.pop_back();
  for (int open = 1;;) {
    if (!has_token(stack)) throw TypeFault(call.at, "the call of " + in_quotes(call.text) + " has no ')'");
    const Token token = stack.back().token;
    stack.pop_back();
    spend(1, call.at);
    if (token.text == "(") ++open;
    if (token.text == ")" && --open == 0) break;
    const bool takes_rest = macro.is_variadic && arguments.size() == macro.parameters.size();
    if (token.text == "," && open == 1 && !takes_rest)
      arguments.emplace_back();
    else
      arguments.back().push_back(token);
  }
  if (macro.parameters.empty() && arguments.back().empty()) arguments.pop_back();
  if (macro.is_variadic && arguments.size() + 1 == macro.parameters.size()) arguments.emplace_back();
  if (arguments.size() != macro.parameters.size())
    throw TypeFault(call.at, "the macro " + in_quotes(call.text) + " takes another number of arguments");
  return arguments;
}

Tokens MacroExpander::made_of(std::string text, Place at) {
  spend(text.size(), at);
  try {
    return tokens_of(made_.emplace_back(std::move(text)), at.file);
  } catch (const TypeFault& fault) {
    throw TypeFault(at, fault.what());
  }
}

// NOLINTBEGIN(misc-no-recursion): bounded by `deepest`
Tokens MacroExpander::substitute(const Macro& macro, const Token& call, const std::vector<Tokens>& arguments) {
  const Tokens& body = macro.body;
  const auto argument_at = [&](size_t i) {
    return i < body.size() ? argument_for(body[i], macro, arguments) : nullptr;
  };
  Tokens result;
  bool has_left_side = false;
  for (size_t i = 0; i < body.size(); ++i) {
    if (body[i].text == "##") continue;
    const bool is_right_side = i > 0 && body[i - 1].text == "##";
    const bool is_pasted = is_right_side || (i + 1 < body.size() && body[i + 1].text == "##");
    Tokens piece{body[i]};
    if (body[i].text == "#" && argument_at(i + 1) != nullptr)
      piece = made_of('"' + joined(*argument_at(++i)) + '"', call.at);
    else if (const Tokens* argument = argument_at(i))
      piece = is_pasted ? *argument : expand(*argument);
    spend(piece.size() + 1, call.at);
    const bool pastes = is_right_side && has_left_side && !piece.empty() && !result.empty();
    has_left_side = !piece.empty() || (is_right_side && has_left_side);
    if (pastes) {
      const Tokens pasted = made_of(std::string(result.back().text).append(piece[0].text), call.at);
      result.pop_back();
      piece.insert(piece.erase(piece.begin()), pasted.begin(), pasted.end());
    }
    result.insert(result.end(), piece.begin(), piece.end());
  }
  return result;
}

Tokens MacroExpander::expand(TokenSpan tokens) {
  if (tokens.empty()) return {};
  const Level level(depth_, tokens[0].at);
  spend(tokens.size(), tokens[0].at);
  Stack stack;
  stack.reserve(tokens.size());
  for (size_t i = tokens.size(); i-- > 0;) stack.push_back({tokens[i]});
  Tokens result;
  while (has_token(stack)) {
    Token token = stack.back().token;
    stack.pop_back();
    const Macro* macro = token.kind == Token::Kind::word && !token.is_frozen ? find_(token.text) : nullptr;
    token.is_frozen = token.is_frozen || active_.contains(macro);
    if (macro == nullptr || token.is_frozen ||
        (macro->is_function && !(has_token(stack) && stack.back().token.text == "("))) {
      result.push_back(token);
      continue;
    }
    Tokens given =
        substitute(*macro, token, macro->is_function ? take_arguments(*macro, token, stack) : std::vector<Tokens>());
    active_.insert(macro);
    stack.push_back({token, macro});
    for (; !given.empty(); given.pop_back()) {
      given.back().at = token.at;
      stack.push_back({given.back()});
    }
  }
  return result;
}
// NOLINTEND(misc-no-recursion)

}  // namespace qosbridge::idl

#include "config/types/idl_preprocessor.h"

#include <algorithm>

#include "config/model/text.h"
#include "config/types/idl_expression.h"

namespace qosbridge::idl {
namespace {

constexpr size_t deepest_include = 200;

bool starts_directive(const Token& token) {
  return token.starts_line && token.kind == Token::Kind::sign && token.text == "#";
}

/// Notes whether a file has keys only in text that its conditions leave out.
struct KeyMarks {
  void add(TokenSpan tokens, bool is_active) {
    for (size_t i = 1; i < tokens.size() && !has_any; ++i) {
      const bool is_marked = tokens[i].kind == Token::Kind::comment_annotation || tokens[i - 1].text == "@";
      const bool is_key = is_marked ? lower_case(tokens[i].text.substr(0, 3)) == "key"
                                    : tokens[i].text == "keylist" || tokens[i].text == "DCPS_DATA_KEY";
      has_any = is_key && is_active;
      if (is_key && !first) first = tokens[i].at;
    }
  }

  std::optional<Place> first;
  bool has_any = false;
};

std::string_view macro_name(const Token& directive, TokenSpan rest) {
  if (rest.empty() || rest[0].kind != Token::Kind::word)
    throw TypeFault(directive.at, in_quotes(directive.text) + " needs the name of a macro");
  return rest[0].text;
}

}  // namespace

Preprocessor::Preprocessor(FindInclude find_include, Diagnostics& diagnostics)
    : find_include_(std::move(find_include)),
      diagnostics_(diagnostics),
      expander_([this](std::string_view name) { return find_macro(name); }) {
  // Files that were written for Cyclone's compiler may ask for these. They belong to a reading that every file sees.
  readings_.push_back({nullptr, {}, false});
  open_ = {0};
  for (const std::string_view definition : {"__IDLC__ 0", "__IDLC_MINOR__ 10", "__IDLC_PATCHLEVEL__ 2"}) {
    const Tokens words = tokens_of(definition, 0);
    define(words[0].text, Macro(words));
  }
}

Tokens Preprocessor::run(const SourceFile& file) {
  visible_.reset().set(0);
  open_.clear();
  output_.clear();
  open_braces_ = 0;
  first_of_run_ = readings_.size();
  expander_.restart();
  include(file, {1, 1, file.number});
  return std::move(output_);
}

void Preprocessor::discard_run() {
  for (size_t i = first_of_run_; i < readings_.size(); ++i) stale_.set(i);
}

bool Preprocessor::reuse(const SourceFile& file) {
  const std::vector<uint16_t>& earlier = readings_of_[&file];
  auto found = std::ranges::find_if(earlier, [&](uint16_t reading) { return visible_[reading]; });
  if (found == earlier.end()) {
    if (earlier.empty() || open_braces_ > 0 || (readings_[earlier.back()].closure & stale_).any()) return false;
    --found;
  }
  const Reading& reading = readings_[*found];
  if (reading.is_open) {
    // Files that include each other give something else when another of them comes first.
    if (*found != open_.back()) stale_.set(open_.back());
    return true;
  }
  visible_ |= reading.closure;
  if (!open_.empty()) readings_[open_.back()].closure |= reading.closure;
  return true;
}

// NOLINTBEGIN(misc-no-recursion): bounded by deepest_include
void Preprocessor::include(const SourceFile& file, Place at) {
  if (reuse(file)) return;
  if (open_.size() == deepest_include) throw TypeFault(at, "includes are nested more than 200 deep");
  if (readings_.size() == most_readings) throw TypeFault(at, "more than 16384 IDL files would be read");
  const auto number = static_cast<uint16_t>(readings_.size());
  Reading& reading = readings_.emplace_back(Reading{&file});
  readings_of_[&file].push_back(number);
  reading.closure.set(0).set(number);
  visible_.set(number);
  stale_[number] = open_braces_ > 0;
  open_.push_back(number);
  read(file);
  open_.pop_back();
  reading.is_open = false;
  if (!open_.empty()) readings_[open_.back()].closure |= reading.closure;
}

void Preprocessor::read(const SourceFile& file) {
  // Comments, and what conditions leave out, are work too.
  expander_.spend(file.text.size() / 64, {1, 1, file.number});
  const Tokens tokens = tokens_of(file.text, file.number);
  Conditions conditions;
  KeyMarks keys;
  for (auto next = tokens.begin(); next != tokens.end();) {
    const bool is_active = conditions.empty() || conditions.back().is_active;
    const auto start = next++;
    const bool is_directive = starts_directive(*start);
    next = std::find_if(next, tokens.end(),
                        [&](const Token& token) { return is_directive ? token.starts_line : starts_directive(token); });
    keys.add({start, next}, is_active);
    if (!is_directive && is_active) emit({start, next});
    if (!is_directive || next == start + 1) continue;
    const TokenSpan rest(start + 2, next);
    if (!follow_condition(start[1], rest, conditions) && is_active) follow_directive(start[1], rest);
  }
  if (!conditions.empty()) throw TypeFault(conditions.back().at, "this condition has no #endif");
  if (keys.first && !keys.has_any)
    diagnostics_.warning(*keys.first,
                         "a condition leaves out every key of this file; is a macro of its compiler missing?");
}

void Preprocessor::follow_directive(const Token& name, TokenSpan rest) {
  if (name.text == "include") return follow_include(name, rest);
  if (name.text == "pragma") return follow_pragma(rest);
  if (name.text == "undef") return define(macro_name(name, rest), std::nullopt);
  if (name.text == "define") {
    const std::string_view macro = macro_name(name, rest);
    expander_.spend(rest.size(), name.at);
    return define(macro, Macro(rest));
  }
  if (name.text == "error") {
    std::string words;
    for (const Token& word : rest) words.append(word.follows_space ? " " : "").append(word.text);
    throw TypeFault(name.at, "#error" + printable(words));
  }
  if (name.text != "line" && name.text != "warning" && name.text != "ident" && name.kind != Token::Kind::number)
    throw TypeFault(name.at, "unknown directive " + in_quotes(name.text));
}

void Preprocessor::follow_include(const Token& name, TokenSpan rest) {
  std::string path = !rest.empty() && rest[0].kind == Token::Kind::word ? joined(expander_.expand(rest)) : joined(rest);
  const size_t end = path.find(path.starts_with('<') ? '>' : '"', 1);
  if (end == std::string::npos || (path[0] != '<' && path[0] != '"'))
    throw TypeFault(name.at, "#include needs a file in quotes or in angle brackets");
  path = path.substr(1, end - 1);
  std::ranges::replace(path, '\\', '/');
  const SourceFile* file = find_include_(path, *readings_[open_.back()].file);
  if (file == nullptr)
    throw TypeFault(rest[0].at, "cannot find " + in_quotes(path) + "; add the folder that holds it to 'type_paths'");
  include(*file, rest[0].at);
}
// NOLINTEND(misc-no-recursion)

void Preprocessor::emit(TokenSpan tokens) {
  for (Token token : expander_.expand(tokens)) {
    if (token.kind == Token::Kind::stray_key)
      throw TypeFault(token.at,
                      "this '@key' in a comment follows no member on its line; write '@key' before the member");
    if (token.kind == Token::Kind::spaced_key) {
      diagnostics_.warning(token.at, "this comment marks no key; for a key, write '@key' before the member");
      continue;
    }
    if (token.text == "{") ++open_braces_;
    if (token.text == "}") --open_braces_;
    token.reading = open_.back();
    output_.push_back(token);
  }
}

void Preprocessor::follow_pragma(TokenSpan words) {
  if (words.empty()) return;
  const Token& name = words[0];
  if (name.text != "keylist" && name.text != "DCPS_DATA_KEY") {
    if (lower_case(name.text).find("key") == std::string::npos) return;
    throw TypeFault(name.at, "the pragma " + in_quotes(name.text) + " seems to name keys, but is not known");
  }
  Tokens kept{{Token::Kind::sign, "#", name.at}};
  for (const Token& word : words) {
    if (word.kind == Token::Kind::string) {
      for (const Token& part : tokens_of(word.text.substr(1, word.text.size() - 2), word.at.file))
        kept.push_back({part.kind, part.text, word.at});
    } else if (word.text != ";" && word.text != "," && word.kind <= Token::Kind::sign) {
      kept.push_back(word);
    }
  }
  if (std::ranges::count(kept, "[", &Token::text) > 0)
    throw TypeFault(name.at, "the router takes a whole array as a key, but not one of its elements");
  kept.push_back({Token::Kind::sign, ";", name.at});
  emit(kept);
}

bool Preprocessor::follow_condition(const Token& name, TokenSpan rest, Conditions& conditions) {
  if (name.text == "if" || name.text == "ifdef" || name.text == "ifndef") {
    const bool is_reached = conditions.empty() || conditions.back().is_active;
    const bool is_active = is_reached && holds(name, rest);
    conditions.push_back({name.at, is_active, is_active || !is_reached});
    return true;
  }
  if (name.text != "elif" && name.text != "else" && name.text != "endif") return false;
  if (conditions.empty()) throw TypeFault(name.at, in_quotes(name.text) + " has no #if");
  Condition& condition = conditions.back();
  condition.is_active = !condition.is_settled && (name.text != "elif" || holds(name, rest));
  condition.is_settled = condition.is_settled || condition.is_active;
  if (name.text == "endif") conditions.pop_back();
  return true;
}

bool Preprocessor::holds(const Token& name, TokenSpan rest) {
  if (name.text.ends_with("def")) return test_macro(macro_name(name, rest)) == (name.text == "ifdef");
  Tokens tokens;
  for (size_t i = 0; i < rest.size(); ++i) {
    tokens.push_back(rest[i]);
    if (rest[i].kind == Token::Kind::word) test_macro(rest[i].text);
    if (rest[i].text != "defined") continue;
    const size_t brackets = i + 1 < rest.size() && rest[i + 1].text == "(" ? 1 : 0;
    const bool is_defined = test_macro(macro_name(rest[i], rest.subspan(i + 1 + brackets)));
    tokens.back() = {Token::Kind::number, is_defined ? "1" : "0", rest[i].at};
    i += 1 + 2 * brackets;
  }
  return evaluate(expander_.expand(tokens), name.at, [](const std::string&, Place) { return 0; }) != 0;
}

void Preprocessor::define(std::string_view name, std::optional<Macro> macro) {
  macros_[name].push_back({open_.back(), std::move(macro)});
  // A condition that has missed this macro would now come out differently. A guard misses only its own.
  if (const auto missed = missed_by_.find(name); missed != missed_by_.end()) {
    std::erase_if(missed->second, [&](uint16_t reading) {
      if (!readings_[reading].is_open) stale_.set(reading);
      return stale_.test(reading);
    });
  }
}

const Macro* Preprocessor::find_macro(std::string_view name) {
  const auto found = macros_.find(name);
  if (found == macros_.end()) return nullptr;
  const auto latest = std::find_if(found->second.rbegin(), found->second.rend(),
                                   [&](const Definition& definition) { return visible_[definition.reading]; });
  if (latest == found->second.rend()) return nullptr;
  note_use(open_.back(), latest->reading);
  return latest->macro ? &*latest->macro : nullptr;
}

bool Preprocessor::test_macro(std::string_view name) {
  if (find_macro(name) != nullptr) return true;
  std::vector<uint16_t>& readings = missed_by_[name];
  if (readings.empty() || readings.back() != open_.back()) readings.push_back(open_.back());
  return false;
}

}  // namespace qosbridge::idl

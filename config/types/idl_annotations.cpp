#include "config/types/idl_annotations.h"

#include "config/model/hashes.h"
#include "config/model/text.h"

namespace qosbridge::idl {
namespace {

using Extensibility = WireType::Extensibility;

/// One annotation where it is written.
struct Use {
  /// In lower case.
  std::string name;
  TokenSpan argument;
  Place at;
  const ValueOf& value_of;

  [[nodiscard]] int64_t number() const { return evaluate(argument, at, value_of); }
  [[nodiscard]] bool is_set() const { return argument.empty() || number() != 0; }
  [[nodiscard]] std::string word() const { return argument.empty() ? "" : lower_case(argument.back().text); }
};

std::optional<Extensibility> extensibility_named(std::string_view word) {
  if (word.ends_with("_extensibility")) word = word.substr(0, word.rfind('_'));
  if (word == "final") return Extensibility::final_;
  if (word == "appendable" || word == "extensible") return Extensibility::appendable;
  if (word == "mutable") return Extensibility::mutable_;
  return std::nullopt;
}

void read_extensibility(const Use& use, Annotations& to) {
  const auto named = extensibility_named(use.word());
  if (!named) throw TypeFault(use.at, "the extensibility must be FINAL, APPENDABLE or MUTABLE");
  to.extensibility = *named;
}

void read_autoid(const Use& use, Annotations& to) {
  const std::string word = use.word();
  to.hashes_ids = !word.ends_with("sequential");
  if (*to.hashes_ids && !word.empty() && !word.ends_with("hash"))
    throw TypeFault(use.at, "'@autoid' takes SEQUENTIAL or HASH");
}

void read_hashid(const Use& use, Annotations& to) {
  to.hash_id = "";
  for (const Token& token : use.argument) {
    if (token.kind != Token::Kind::string) throw TypeFault(use.at, "'@hashid' takes a string in quotes");
    to.hash_id->append(token.text.substr(1, token.text.size() - 2));
  }
}

const std::map<std::string_view, void (*)(const Use&, Annotations&)> readers{
    {"key", [](const Use& use, Annotations& to) { to.key = use.is_set() ? std::optional(use.at) : std::nullopt; }},
    {"optional", [](const Use& use, Annotations& to) { to.is_optional = use.is_set(); }},
    {"must_understand", [](const Use& use, Annotations& to) { to.must_be_understood = use.is_set(); }},
    {"default_literal", [](const Use&, Annotations& to) { to.is_default_literal = true; }},
    {"id", [](const Use& use, Annotations& to) { to.id = use.number(); }},
    {"value", [](const Use& use, Annotations& to) { to.value = use.number(); }},
    {"position", [](const Use& use, Annotations& to) { to.value = use.number(); }},
    {"bit_bound", [](const Use& use, Annotations& to) { to.bit_bound = use.number(); }},
    {"bitbound", [](const Use& use, Annotations& to) { to.bit_bound = use.number(); }},
    {"hashid", read_hashid},
    {"autoid", read_autoid},
    {"extensibility", read_extensibility}};

bool looks_like_key(std::string_view name) {
  return name.starts_with("key_") || name.ends_with("_key") || name.ends_with("_keys") || name == "keys" ||
         name == "keyed" || name == "keylist" || name == "keyfield" || name == "iskey" || name == "primarykey";
}

void follow(const Token& name, TokenSpan argument, Place at, const ValueOf& value_of, Annotations& to) {
  if (argument.size() > 2 && argument[0].text == "value" && argument[1].text == "=") argument = argument.subspan(2);
  const Use use{lower_case(name.text), argument, at, value_of};
  if (const auto reader = readers.find(use.name); reader != readers.end()) return reader->second(use, to);
  if (const auto named = extensibility_named(use.name)) to.extensibility = *named;
}

/// As in `//@ID 7`. After a flag, words are prose.
void follow_comment(const Token& comment, const ValueOf& value_of, Annotations& to) {
  Tokens words = tokens_of(comment.text.substr(0, comment.text.find("/*")), comment.at.file);
  for (Token& word : words) word.at = comment.at;
  TokenSpan argument = TokenSpan(words).subspan(1);
  if (argument.size() >= 2 && argument.front().text == "(" && argument.back().text == ")") {
    argument = argument.subspan(1, argument.size() - 2);
  } else if (const std::string name = lower_case(words[0].text); name == "key" || name == "optional") {
    if (argument.size() != 1 || lower_case(argument[0].text) != "false") argument = {};
  }
  follow(words[0], argument, comment.at, value_of, to);
}

}  // namespace

Annotations annotations_of(const Syntax& owner, const ValueOf& value_of, const std::set<std::string>& declared) {
  Annotations annotations;
  for (const Syntax& part : owner.parts) {
    if (part.tag == Syntax::Tag::comment_annotation) follow_comment(part.tokens[0], value_of, annotations);
    if (part.tag != Syntax::Tag::annotation) continue;
    const Token& name = part.parts[0].tokens.back();
    if (looks_like_key(lower_case(name.text)) && !declared.contains(std::string(name.text)))
      throw TypeFault(part.at(), "the annotation " + in_quotes(name.text) + " is not known; for a key, write '@key'");
    follow(name, part.parts.size() > 1 ? part.parts[1].tokens : TokenSpan(), part.at(), value_of, annotations);
  }
  return annotations;
}

uint32_t hashed_id(std::string_view name) { return name_hash(name) & 0x0FFF'FFFFU; }

}  // namespace qosbridge::idl

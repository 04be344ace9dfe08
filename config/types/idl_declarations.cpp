#include "config/types/idl_declarations.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/model/text.h"
#include "config/types/type_table.h"

namespace qosbridge::idl {
namespace {

using Kind = WireType::Kind;
using Tag = Syntax::Tag;
namespace code = type_code;

constexpr size_t most_members = 1'000'000;
constexpr int64_t largest_id = 0x0FFF'FFFF;

/// By their words, with no spaces. Older files declare the names from `int8` on themselves.
const std::map<std::string_view, uint8_t> basic_codes{
    {"boolean", code::boolean},     {"octet", code::octet},
    {"char", code::character},      {"wchar", code::wide_character},
    {"short", code::int16},         {"long", code::int32},
    {"longlong", code::int64},      {"unsignedshort", code::uint16},
    {"unsignedlong", code::uint32}, {"unsignedlonglong", code::uint64},
    {"float", code::float32},       {"double", code::float64},
    {"longdouble", code::float128}, {"int8", code::int8},
    {"uint8", code::uint8},         {"int16", code::int16},
    {"uint16", code::uint16},       {"int32", code::int32},
    {"uint32", code::uint32},       {"int64", code::int64},
    {"uint64", code::uint64},       {"any", code::none},
    {"fixed", code::none},          {"Object", code::none},
    {"ValueBase", code::none}};

/// It has been declared forward, or is getting its members.
bool is_incomplete(const WireType& type) { return type.kind == Kind::opaque && !type.name.empty(); }

void refuse_key(const Annotations& annotations) {
  if (annotations.key) throw TypeFault(*annotations.key, "a key must be marked before a member of a structure");
}

WireType with_bits(uint8_t code, int64_t bits, Place at) {
  if (bits < 0 || bits > 64) throw TypeFault(at, "this type cannot have more than 64 bits");
  WireType type = WireType::enumeration(static_cast<unsigned>(bits));
  type.code = code;
  type.dimensions = {static_cast<uint32_t>(bits)};
  return type;
}

}  // namespace

Declarations::Declarations(KeyLayout& table, Preprocessor& preprocessor)
    : table_(table),
      symbols_(preprocessor),
      value_of_([this](const std::string& name, Place at) { return value_of(name, at); }) {}

std::vector<Declared> Declarations::add(const Syntax& file) {
  scopes_ = {Scope()};
  reading_ = file.tokens.empty() ? 0 : file.tokens[0].reading;
  declared_.clear();
  early_pragmas_.clear();
  define_all(file);
  for (auto& [pragma, scopes] : early_pragmas_) {
    scopes_ = std::move(scopes);
    follow_pragma(*pragma);
  }
  return std::move(declared_);
}

// NOLINTBEGIN(misc-no-recursion): as deep as the syntax, which `deepest` bounds
void Declarations::define_all(const Syntax& body) {
  for (const Syntax& part : body.parts) {
    if (part.tag == Tag::key_pragma)
      note_pragma(part);
    else
      define(part);
  }
}

void Declarations::define(const Syntax& definition) {
  reading_ = definition.tokens[0].reading;
  const Annotations annotations = keyless_annotations_in(definition);
  for (const Syntax& part : definition.parts) {
    if (part.is_type()) type_of(part, annotations);
    if (part.tag == Tag::constant) define_constant(part);
    if (part.tag == Tag::alias) define_alias(part, annotations);
    if (part.tag == Tag::foreign) declare(part, basic(code::none));
    if (part.tag == Tag::annotation_type && !part.parts.empty()) annotation_names_.insert(part.name());
    if (part.tag == Tag::module) {
      enter(part, annotations.hashes_ids);
      define_all(*part.part(Tag::body));
      scopes_.pop_back();
    }
  }
}

void Declarations::define_alias(const Syntax& alias, const Annotations& annotations) {
  refuse_key(annotations_in(alias));
  const size_t type = type_of(*alias.type(), annotations);
  for (const Syntax& part : alias.parts) {
    if (part.tag == Tag::declarator) declare(part, with_dimensions(type, part));
  }
}

size_t Declarations::type_of(const Syntax& type, const Annotations& annotations) {
  switch (type.tag) {
    case Tag::structure:
    case Tag::choice: return aggregate(type, annotations);
    case Tag::enumeration:
    case Tag::bitmask: return enumerated(type, annotations);
    case Tag::bitset: return bitset(type);
    case Tag::sequence:
    case Tag::map: return collection(type);
    case Tag::fixed: return basic(code::none);
    case Tag::string: {
      const uint8_t kind = type.tokens[0].text == "string" ? code::string : code::wide_string;
      return store(bounded_type(kind, size_in(type.part(Tag::expression), 0)), type.at());
    }
    default: return referred_type(type);
  }
}

size_t Declarations::collection(const Syntax& type) {
  refuse_key(annotations_in(type));
  std::vector<size_t> parts;
  for (const Syntax& part : type.parts) {
    if (part.is_type()) parts.push_back(type_of(part));
  }
  const bool is_map = type.tag == Tag::map;
  WireType made =
      bounded_type(is_map ? code::map : code::sequence, size_in(type.part(Tag::expression), 0), parts.back());
  if (is_map) made.key = parts.front();
  return store(std::move(made), type.at());
}

size_t Declarations::aggregate(const Syntax& type, const Annotations& annotations) {
  const bool has_body = type.part(Tag::body) != nullptr;
  WireType announced;
  announced.name = scopes_.back().prefix + type.name();
  const Symbol* earlier = has_body ? symbols_.visible(announced.name) : look_up(type.name());
  const bool is_earlier = earlier != nullptr && earlier->type && table_.types[*earlier->type].name == announced.name;
  if (is_earlier && !has_body) return *earlier->type;

  // It has its place before its members, which may refer to it.
  const bool completes = is_earlier && is_incomplete(table_.types[*earlier->type]);
  const size_t place = completes ? *earlier->type : store(announced, type.at());
  if (!is_earlier) declare(type, place);
  if (!has_body) return place;
  if (is_earlier && !completes) symbols_.add(announced.name, {type.tokens[0].reading, place});

  Aggregate made{std::move(announced), annotations.hashes_ids.value_or(scopes_.back().hashes_ids)};
  made.type.extensibility = annotations.extensibility;
  Declared declared{place, type.at()};
  enter(type, std::nullopt);
  if (type.tag == Tag::structure)
    fill_structure(type, made);
  else
    declared.has_key_discriminator = fill_union(type, made);
  scopes_.pop_back();
  table_.types[place] = std::move(made.type);
  declared_.push_back(declared);
  return place;
}

void Declarations::fill_structure(const Syntax& structure, Aggregate& to) {
  to.type.kind = Kind::structure;
  to.type.code = code::structure;
  if (const Syntax* reference = structure.part(Tag::reference)) {
    const WireType base = table_.types[referred_type(*reference)];
    if (base.kind != Kind::structure) throw TypeFault(reference->at(), "a base must be a structure that is complete");
    if (to.type.extensibility == WireType::Extensibility::unstated) to.type.extensibility = base.extensibility;
    for (const auto& member : base.members) {
      Annotations same;
      same.id = member.id;
      add_member(member, same, reference->at(), to);
    }
  }
  for (const Syntax& member : structure.part(Tag::body)->parts) {
    if (member.tag == Tag::key_pragma) {
      note_pragma(member);
      continue;
    }
    Annotations annotations = annotations_in(member);
    const size_t type = type_of(*member.type(), annotations);
    if (member.part(Tag::declarator) == nullptr && (member.type()->tag > Tag::bitset || annotations.key))
      throw TypeFault(member.at(), "a member needs a type and a name");
    for (const Syntax& part : member.parts) {
      if (part.tag != Tag::declarator) continue;
      add_member({part.name(), 0, with_dimensions(type, part)}, annotations, part.at(), to);
      annotations.id.reset();
    }
  }
}

/// Says whether the discriminator is a key.
bool Declarations::fill_union(const Syntax& choice, Aggregate& to) {
  const Syntax& discriminator = *choice.part(Tag::discriminator);
  to.type.kind = Kind::choice;
  to.type.code = code::choice;
  to.type.element = type_of(*discriminator.type());
  if (const WireType& type = table_.types[to.type.element];
      type.kind != Kind::primitive && type.kind != Kind::enumeration && type.code != code::wide_character)
    throw TypeFault(discriminator.at(), "a union must switch on a number, a character or an enumeration");
  // XTypes gives the discriminator the id 0.
  to.next_id = 1;
  for (const Syntax& branch : choice.part(Tag::body)->parts) {
    const Annotations annotations = keyless_annotations_in(branch);
    const Syntax& declarator = *branch.part(Tag::declarator);
    WireType::Member member{declarator.name(), 0, with_dimensions(type_of(*branch.type(), annotations), declarator)};
    for (const Syntax& label : branch.parts) {
      if (label.tag != Tag::label) continue;
      spend(table_.types[to.type.element].members.size() / 256, label.at());
      if (label.parts.empty())
        member.is_default = true;
      else
        member.labels.push_back(label_in(label.parts[0], to.type.element));
    }
    add_member(std::move(member), annotations, declarator.at(), to);
  }
  return annotations_in(discriminator).key.has_value();
}
// NOLINTEND(misc-no-recursion)

void Declarations::add_member(WireType::Member member, const Annotations& annotations, Place at, Aggregate& to) {
  spend(1 + member.name.size() / 64, at);
  int64_t id = to.hashes_ids ? hashed_id(member.name) : to.next_id;
  if (annotations.hash_id) id = hashed_id(annotations.hash_id->empty() ? member.name : *annotations.hash_id);
  id = annotations.id.value_or(id);
  if (id < 0 || id > largest_id) throw TypeFault(at, fmt::format("a member's id must be from 0 to {}", largest_id));
  member.id = static_cast<uint32_t>(id);
  to.next_id = member.id + 1;
  member.is_key = member.is_key || annotations.key;
  member.is_optional = member.is_optional || annotations.is_optional;
  member.must_be_understood = member.must_be_understood || annotations.must_be_understood;
  if (member.is_key && member.is_optional) throw TypeFault(at, "a key cannot be optional");
  if (!to.names.insert(member.name).second)
    throw TypeFault(at, "an earlier member is called " + in_quotes(member.name));
  if (!to.ids.insert(member.id).second) throw TypeFault(at, fmt::format("an earlier member has the id {}", id));
  to.type.members.push_back(std::move(member));
}

void Declarations::define_constant(const Syntax& constant) {
  std::optional<int64_t> value;
  try {
    value = number_in(*constant.part(Tag::expression));
  } catch (const TypeFault&) {
    // Strings and fractions shape no type. Whatever needs this one as a number reports it.
  }
  declare(constant, std::nullopt, value);
}

size_t Declarations::referred_type(const Syntax& reference) {
  const std::string name = scoped_name(reference.tokens);
  if (const Symbol* symbol = reference.tag == Tag::reference ? look_up(name) : nullptr) {
    if (!symbol->type) throw TypeFault(reference.at(), in_quotes(name) + " is a constant, and no type");
    return *symbol->type;
  }
  const auto found = basic_codes.find(name);
  if (found == basic_codes.end()) throw TypeFault(reference.at(), "unknown type " + in_quotes(name));
  return basic(found->second);
}

size_t Declarations::with_dimensions(size_t element, const Syntax& declarator) {
  refuse_key(annotations_in(declarator));
  std::vector<uint32_t> dimensions;
  for (const Syntax& part : declarator.parts) {
    if (part.tag == Tag::expression) dimensions.push_back(size_in(&part, 1));
  }
  if (dimensions.empty()) return element;
  if (dimensions.size() + table_.types[element].dimensions.size() > KeyLayout::deepest)
    throw TypeFault(declarator.at(), "this array has too many dimensions");
  spend(1, declarator.at());
  return add_array(table_, element, std::move(dimensions));
}

size_t Declarations::enumerated(const Syntax& type, const Annotations& annotations) {
  const bool is_mask = type.tag == Tag::bitmask;
  const int64_t bits = annotations.bit_bound.value_or(32);
  WireType made = with_bits(is_mask ? code::bitmask : code::enumeration, bits, type.at());
  int64_t next = 0;
  for (const Syntax& literal : type.part(Tag::body)->parts) {
    const Annotations own = keyless_annotations_in(literal);
    const Syntax* stated = literal.part(Tag::expression);
    const int64_t value = stated != nullptr ? number_in(*stated) : own.value.value_or(next);
    if (is_mask ? value < 0 || value >= bits : value < INT32_MIN || value > UINT32_MAX)
      throw TypeFault(literal.at(), "this value does not fit its type");
    next = value + 1;
    spend(scopes_.back().prefix.size() / 64, literal.at());
    made.members.push_back({literal.name(), static_cast<uint32_t>(value), basic(code::none)});
    made.members.back().is_default = own.is_default_literal;
    // Vendors let two enumerations of a module share a literal, so it is no redeclaration.
    const Symbol symbol{literal.tokens[0].reading, std::nullopt, is_mask ? int64_t{1} << value : value};
    symbols_.add(scopes_.back().prefix + type.name() + "::" + literal.name(), symbol);
    if (const Symbol* other = symbols_.visible(scopes_.back().prefix + literal.name());
        other == nullptr || !other->type)
      symbols_.add(scopes_.back().prefix + literal.name(), symbol);
  }
  const size_t place = store(std::move(made), type.at());
  declare(type, place);
  return place;
}

size_t Declarations::bitset(const Syntax& type) {
  WireType made = with_bits(code::bitset, 0, type.at());
  if (const Syntax* base = type.part(Tag::reference)) made = table_.types[referred_type(*base)];
  if (made.code != code::bitset) throw TypeFault(type.at(), "the base of a bitset must be a bitset");
  int64_t bits = made.dimensions[0];
  for (const Syntax& field : type.part(Tag::body)->parts) {
    refuse_key(annotations_in(field));
    const uint32_t width = size_in(field.part(Tag::expression), 1);
    if (field.part(Tag::name) == nullptr) bits += width;
    for (const Syntax& name : field.parts) {
      if (name.tag != Tag::name) continue;
      made.members.push_back({scoped_name(name.tokens), static_cast<uint32_t>(bits), basic(code::none)});
      bits += width;
    }
  }
  WireType whole = with_bits(code::bitset, bits, type.at());
  whole.members = std::move(made.members);
  const size_t place = store(std::move(whole), type.at());
  declare(type, place);
  return place;
}

void Declarations::note_pragma(const Syntax& pragma) {
  const Symbol* symbol = look_up(scoped_name(pragma.parts[0].tokens));
  // At once if it can be, so that derived structures get the keys.
  if (symbol != nullptr && symbol->type && !is_incomplete(table_.types[*symbol->type])) return follow_pragma(pragma);
  spend(scopes_.size(), pragma.at());
  early_pragmas_.emplace_back(&pragma, scopes_);
}

void Declarations::follow_pragma(const Syntax& pragma) {
  const size_t type = referred_type(pragma.parts[0]);
  for (size_t i = 1; i < pragma.parts.size(); ++i) mark_key(type, pragma.parts[i]);
}

void Declarations::mark_key(size_t type, const Syntax& path) {
  for (size_t step = 0; step < path.tokens.size(); step += 2) {
    const Token& name = path.tokens[step];
    auto& members = table_.types[type].members;
    spend(members.size() / 16, name.at);
    const auto member = std::ranges::find(members, name.name(), &WireType::Member::name);
    if (table_.types[type].kind != Kind::structure || member == members.end())
      throw TypeFault(name.at, "the key " + in_quotes(joined(path.tokens)) + " is no member of a structure");
    if (member->is_optional) throw TypeFault(name.at, "a key cannot be optional");
    member->is_key = true;
    const size_t outer = std::exchange(type, member->type);
    if (step + 1 == path.tokens.size() || key_copies_.contains(type)) continue;
    // Elsewhere, the inner structure keeps its own keys.
    const auto place = static_cast<size_t>(member - members.begin());
    WireType copy = table_.types[type];
    for (auto& inner : copy.members) inner.is_key = false;
    type = store(std::move(copy), name.at);
    table_.types[outer].members[place].type = type;
    key_copies_.insert(type);
  }
}

Annotations Declarations::annotations_in(const Syntax& owner) const {
  return annotations_of(owner, value_of_, annotation_names_);
}

Annotations Declarations::keyless_annotations_in(const Syntax& owner) const {
  Annotations annotations = annotations_in(owner);
  refuse_key(annotations);
  return annotations;
}

int64_t Declarations::value_of(const std::string& name, Place at) const {
  if (const Symbol* symbol = look_up(name)) {
    if (!symbol->value) throw TypeFault(at, in_quotes(name) + " is no whole number");
    return *symbol->value;
  }
  const std::string word = lower_case(name);
  if (word != "true" && word != "false") throw TypeFault(at, "unknown constant " + in_quotes(name));
  return word == "true" ? 1 : 0;
}

int64_t Declarations::number_in(const Syntax& expression) const {
  return evaluate(expression.tokens, expression.at(), value_of_);
}

uint32_t Declarations::size_in(const Syntax* expression, int64_t least) const {
  if (expression == nullptr) return 0;
  const int64_t size = number_in(*expression);
  if (size < least || size > UINT32_MAX)
    throw TypeFault(expression->at(), fmt::format("this size must be from {} to {}", least, UINT32_MAX));
  return static_cast<uint32_t>(size);
}

/// A literal of the discriminator needs no scope.
int32_t Declarations::label_in(const Syntax& expression, size_t discriminator) const {
  const WireType& type = table_.types[discriminator];
  if (type.code == code::enumeration && expression.tokens.size() == 1) {
    const auto literal = std::ranges::find(type.members, expression.tokens[0].name(), &WireType::Member::name);
    if (literal != type.members.end()) return static_cast<int32_t>(literal->id);
  }
  return static_cast<int32_t>(number_in(expression));
}

void Declarations::enter(const Syntax& named, std::optional<bool> hashes_ids) {
  Scope scope{scopes_.back().prefix + named.name() + "::", hashes_ids.value_or(scopes_.back().hashes_ids)};
  if (scope.prefix.size() > 1024) throw TypeFault(named.at(), "this name is longer than 1024 characters");
  scopes_.push_back(std::move(scope));
}

void Declarations::declare(const Syntax& named, std::optional<size_t> type, std::optional<int64_t> value) {
  const std::string name = scopes_.back().prefix + named.name();
  // A type may have the name of a literal.
  if (const Symbol* earlier = symbols_.visible(name); earlier != nullptr && (earlier->type || !type)) {
    const bool is_equal = type ? are_equal(table_, *earlier->type, *type) : !earlier->type && earlier->value == value;
    if (!is_equal) throw TypeFault(named.at(), in_quotes(name) + " has been declared differently before");
  }
  spend(1 + name.size() / 64, named.at());
  symbols_.add(name, {named.tokens[0].reading, type, value});
}

size_t Declarations::store(WireType type, Place at) {
  spend(1 + type.members.size(), at);
  return table_.add(std::move(type));
}

size_t Declarations::basic(uint8_t code) {
  const auto [place, is_new] = basic_types_.emplace(code, table_.types.size());
  if (is_new) table_.add(basic_type(code));
  return place->second;
}

void Declarations::spend(size_t members, Place at) {
  // Base types are copied, so a few tokens can stand for very many members.
  members_ += members;
  if (members_ > most_members) throw TypeFault(at, "the type files have more than a million types and members");
}

}  // namespace qosbridge::idl

#include "config/types/idl_grammar.h"

#include <algorithm>
#include <tao/pegtl/memory_input.hpp>
#include <tao/pegtl/parse.hpp>
#include <tao/pegtl/rules.hpp>
#include <utility>

#include "config/model/text.h"

namespace qosbridge::idl {
namespace {

namespace pegtl = tao::pegtl;
using pegtl::opt;
using pegtl::plus;
using pegtl::seq;
using pegtl::sor;
using pegtl::star;
using Tag = Syntax::Tag;

/// PEGTL steps through bytes, so it gets one for each token. The rules look at the tokens themselves.
class Input : public pegtl::memory_input<pegtl::tracking_mode::lazy> {
 public:
  Input(const std::string& bytes, TokenSpan all) : memory_input(bytes, ""), tokens(all) {}

  [[nodiscard]] size_t index() const { return tokens.size() - size(); }
  [[nodiscard]] Place place(size_t i) const { return tokens[std::min(i, tokens.size() - 1)].at; }

  bool take(std::string_view text) {
    return take_if(!empty() && tokens[index()].kind != Token::Kind::comment_annotation && tokens[index()].text == text,
                   text);
  }
  bool take(Token::Kind kind) {
    return take_if(!empty() && tokens[index()].kind == kind, kind == Token::Kind::word ? "a name" : "");
  }

  /// Takes tokens up to one of the signs in `ends` that is within no brackets, and says whether there were any.
  bool take_until(std::string_view ends) {
    const size_t start = index();
    for (int open = 0; !empty(); bump()) {
      const Token& token = tokens[index()];
      if (token.kind != Token::Kind::sign || token.text.size() > 1) continue;
      if (open == 0 && ends.find(token.text) != std::string_view::npos) break;
      if (token.text == "(" || token.text == "{") ++open;
      if ((token.text == ")" || token.text == "}") && --open < 0) break;
    }
    return index() > start || take_if(false, "a value");
  }

  /// What could have come at the farthest token that any rule reached.
  [[nodiscard]] TypeFault fault() const {
    Names wanted;
    for (const std::string_view text : expected_) {
      // A list of every keyword, or of what may come almost anywhere, would not help.
      const bool is_sign = text.size() == 1 && std::string_view("@#*").find(text) == std::string_view::npos;
      const std::string item = is_sign ? in_quotes(text) : std::string(text == "module" ? "a definition" : text);
      if ((is_sign || item.starts_with("a ")) && std::ranges::count(wanted, item) == 0) wanted.push_back(item);
    }
    const std::string found = farthest_ < tokens.size() ? in_quotes(tokens[farthest_].text) : "the end of the file";
    return {place(farthest_), wanted.empty() ? "unexpected " + found : "expected " + listed(wanted) + ", not " + found};
  }

  TokenSpan tokens;
  /// It gets the parts that rules find.
  Syntax* parent = nullptr;
  int depth = 0;

 private:
  bool take_if(bool fits, std::string_view wanted) {
    if (fits) {
      bump();
      return true;
    }
    if (index() > farthest_) expected_.clear();
    farthest_ = std::max(farthest_, index());
    if (index() == farthest_) expected_.push_back(wanted);
    return false;
  }

  size_t farthest_ = 0;
  std::vector<std::string_view> expected_;
};

template <size_t size>
struct Text {
  constexpr Text(const char (&text)[size]) { std::copy_n(text, size, letters); }
  [[nodiscard]] constexpr std::string_view view() const { return {letters, size - 1}; }

  char letters[size]{};
};

/// One of these words or signs. No word is reserved, so a member may be called `map`.
template <Text... texts>
struct Is : pegtl::success {
  static bool match(Input& in) { return (in.take(texts.view()) || ...); }
};

template <Token::Kind kind>
struct Any : pegtl::success {
  static bool match(Input& in) { return in.take(kind); }
};

template <Text ends>
struct Until : pegtl::success {
  static bool match(Input& in) { return in.take_until(ends.view()); }
};

template <class... Rules>
bool match_all(Input& in) {
  return pegtl::parse<seq<Rules...>, pegtl::nothing, pegtl::normal, pegtl::apply_mode::nothing,
                      pegtl::rewind_mode::required>(in);
}

/// Every recursion of the grammar passes through here.
bool match_part(Input& in, Tag tag, bool (*match)(Input&)) {
  const size_t start = in.index();
  const Level level(in.depth, in.place(start));
  Syntax part{tag};
  Syntax* const parent = std::exchange(in.parent, &part);
  const bool is_found = match(in);
  in.parent = parent;
  part.tokens = in.tokens.subspan(start, in.index() - start);
  if (is_found) parent->parts.push_back(std::move(part));
  return is_found;
}

/// The rules in a row, as a part of the tree.
template <Tag tag, class... Rules>
struct Part : pegtl::success {
  static bool match(Input& in) { return match_part(in, tag, match_all<Rules...>); }
};

template <class Item>
using List = seq<Item, star<Is<",">, Item>>;
template <class... Content>
using Body = Part<Tag::body, Is<"{">, Content..., Is<"}">>;
template <Text ends>
using Expression = Part<Tag::expression, Until<ends>>;

using Word = Any<Token::Kind::word>;
struct Name : Part<Tag::name, Word> {};
struct Reference : Part<Tag::reference, opt<Is<"::">>, Word, star<Is<"::">, Word>> {};

/// In `@key ::a::B b`, only the space tells where the annotation's name ends.
struct Adjoins : pegtl::success {
  static bool match(Input& in) { return !in.empty() && !in.tokens[in.index()].follows_space; }
};
struct AnnotationName : Part<Tag::name, opt<Is<"::">>, Word, star<Adjoins, Is<"::">, Word>> {};
struct Annotations : star<Part<Tag::annotation, Is<"@">, AnnotationName, opt<Is<"(">, opt<Expression<")">>, Is<")">>>> {
};
struct End : seq<Is<";">, star<Part<Tag::comment_annotation, Any<Token::Kind::comment_annotation>>>> {};
struct KeyPragma
    : Part<Tag::key_pragma, Is<"#">, Word, Reference, star<Part<Tag::key_path, Word, star<Is<".">, Word>>>, Is<";">> {};

struct Type;
struct Element : seq<Annotations, Type, Annotations> {};
struct Bound : opt<Is<",">, Expression<">;">> {};
struct Primitive
    : Part<Tag::primitive,
           sor<seq<opt<Is<"unsigned">>, Is<"long">, opt<Is<"long", "double">>>, seq<opt<Is<"unsigned">>, Is<"short">>,
               Is<"float", "double", "char", "wchar", "boolean", "octet">>> {};
struct String : Part<Tag::string, Is<"string", "wstring">, opt<Is<"<">, Expression<">;">, Is<">">>> {};
struct Sequence : Part<Tag::sequence, Is<"sequence">, Is<"<">, Element, Bound, Is<">">> {};
struct Map : Part<Tag::map, Is<"map">, Is<"<">, Element, Is<",">, Element, Bound, Is<">">> {};
struct Fixed : Part<Tag::fixed, Is<"fixed">, Is<"<">, Until<">;">, Is<">">> {};

/// The star is RTI's spelling of `@external`. OpenDDS annotates an array's elements after the name.
struct Declarator : Part<Tag::declarator, opt<Is<"*">>, Name, Annotations, star<Is<"[">, Expression<"];">, Is<"]">>> {};
struct Member
    : Part<Tag::member, Annotations, opt<Is<"public", "private">>, Annotations, Type, opt<List<Declarator>>, End> {};
struct Base : opt<Is<":">, Reference> {};
struct Structure
    : Part<Tag::structure, Is<"struct", "valuetype">, Name, Base, opt<Body<star<sor<KeyPragma, Member>>>>> {};

struct Label : Part<Tag::label, sor<Is<"default">, seq<Is<"case">, Expression<":;">>>, Is<":">> {};
struct Branch : Part<Tag::member, Annotations, plus<Label>, Annotations, Type, Declarator, End> {};
struct Switch : seq<Is<"switch">, Is<"(">, Part<Tag::discriminator, Annotations, Type>, Is<")">> {};
struct Choice : Part<Tag::choice, Is<"union">, Name, opt<Switch, Body<star<Branch>>>> {};

struct Literal : Part<Tag::member, Annotations, Name, opt<Is<"=">, Expression<",;">>> {};
struct Literals : Body<List<Literal>, opt<Is<",">>> {};
struct Enumeration : Part<Tag::enumeration, Is<"enum">, Name, Literals> {};
struct Bitmask : Part<Tag::bitmask, Is<"bitmask">, Name, Literals> {};
struct Bitfield : Part<Tag::member, Annotations, Is<"bitfield">, Is<"<">, Expression<",>;">, opt<Is<",">, Type>,
                       Is<">">, opt<List<Name>>, End> {};
struct Bitset : Part<Tag::bitset, Is<"bitset">, Name, Base, Body<star<Bitfield>>> {};

struct Constructed : sor<Structure, Choice, Enumeration, Bitmask, Bitset> {};
struct Type : sor<Primitive, String, Sequence, Map, Fixed, Constructed, Reference> {};

struct Definitions;
struct Module : Part<Tag::module, Is<"module">, Name, Body<Definitions>> {};
struct Constant : Part<Tag::constant, Is<"const">, Type, Name, Is<"=">, Expression<";">> {};
struct Alias : Part<Tag::alias, Is<"typedef">, Annotations, Type, List<Declarator>> {};
struct Foreign : Part<Tag::foreign, opt<Is<"abstract", "local", "custom">>,
                      Is<"interface", "exception", "native", "component", "home", "eventtype", "porttype", "connector">,
                      Name, opt<Until<";">>> {};
struct AnnotationType : Part<Tag::annotation_type, Is<"@">, Is<"annotation", "Annotation">,
                             opt<opt<Is<"local">>, Is<"interface">>, Name, Until<";">> {};
struct Ignored : seq<Is<"import", "typeid", "typeprefix">, Until<";">> {};
struct Definition
    : Part<Tag::definition,
           sor<AnnotationType, seq<Annotations, opt<sor<Module, Constant, Alias, Constructed, Foreign, Ignored>>>>,
           End> {};
struct Definitions : star<sor<KeyPragma, Definition>> {};

}  // namespace

const Syntax* Syntax::part(Tag wanted) const {
  const auto found = std::ranges::find(parts, wanted, &Syntax::tag);
  return found == parts.end() ? nullptr : &*found;
}

const Syntax* Syntax::type() const {
  const auto found = std::ranges::find_if(parts, &Syntax::is_type);
  return found == parts.end() ? nullptr : &*found;
}

Syntax parse(TokenSpan tokens) {
  Syntax file{Tag::file, tokens};
  if (tokens.empty()) return file;
  const std::string bytes(tokens.size(), ' ');
  Input in(bytes, tokens);
  in.parent = &file;
  if (!match_all<Definitions, pegtl::eof>(in)) throw in.fault();
  return file;
}

}  // namespace qosbridge::idl

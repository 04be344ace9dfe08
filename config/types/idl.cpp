#include "config/types/idl.h"

#include <fmt/core.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>
#include <memory>
#include <sstream>
#include <utility>

#include "config/model/text.h"
#include "config/types/idl_text.h"
#include "config/types/idl_tree.h"

namespace qosbridge {
namespace {

using namespace idl;
using Kind = WireType::Kind;

/// Calls `visit` for a node and those after it.
template <class Item, class Visit>
void for_each(const Item* first, Visit visit) {  // NOLINT(misc-no-recursion): as its callers
  for (const Item* item = first; item != nullptr; item = static_cast<const Item*>(idl_next(item))) visit(*item);
}

WireType base_type(const void* node) {
  static const std::map<unsigned, uint64_t> sizes{{IDL_CHAR, 1},   {IDL_BOOL, 1},   {IDL_OCTET, 1},  {IDL_INT8, 1},
                                                  {IDL_UINT8, 1},  {IDL_SHORT, 2},  {IDL_USHORT, 2}, {IDL_INT16, 2},
                                                  {IDL_UINT16, 2}, {IDL_LONG, 4},   {IDL_ULONG, 4},  {IDL_INT32, 4},
                                                  {IDL_UINT32, 4}, {IDL_FLOAT, 4},  {IDL_LLONG, 8},  {IDL_ULLONG, 8},
                                                  {IDL_INT64, 8},  {IDL_UINT64, 8}, {IDL_DOUBLE, 8}};
  const auto size = sizes.find(idl::idl_type(node));
  return size == sizes.end() ? WireType() : WireType{Kind::primitive, size->second};
}

template <class Aggregate>
WireType::Extensibility extensibility_of(const Aggregate& type) {
  if (type.extensibility.annotation == nullptr) return WireType::Extensibility::unstated;
  return static_cast<WireType::Extensibility>(static_cast<unsigned>(type.extensibility.value) + 1);
}

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest
class LayoutBuilder {
 public:
  KeyLayout build(const idl_struct_t& type) {
    layout_.root = add(&type, 0);
    return std::move(layout_);
  }

 private:
  size_t add(const void* node, int depth) {
    if (depth > KeyLayout::deepest) throw BadValue("it is nested too deeply");
    if (const auto known = places_.find(node); known != places_.end()) return known->second;
    if (idl_is_forward(node)) return add(idl_type_spec(node), depth + 1);
    if (idl_is_declarator(node)) {
      const size_t element = add(idl_type_spec(node), depth + 1);
      return idl_is_array(node) ? layout_.add_array(element, idl_array_size(node)) : element;
    }
    if (idl_is_sequence(node)) return layout_.add_sequence(add(idl_type_spec(node), depth + 1), idl_bound(node));
    if (idl_is_string(node)) return layout_.add({Kind::string, idl_bound(node)});
    if (idl_is_enum(node) || idl_is_bitmask(node)) return layout_.add(WireType::enumeration(idl_bound(node)));
    if (!idl_is_struct(node) && !idl_is_union(node)) return layout_.add(base_type(node));

    // It has its place before its members, which may refer to it.
    const size_t place = places_[node] = layout_.add({});
    WireType type = idl_is_struct(node) ? structure(*static_cast<const idl_struct_t*>(node), depth + 1)
                                        : choice(*static_cast<const idl_union_t*>(node), depth + 1);
    layout_.types[place] = std::move(type);
    return place;
  }

  WireType structure(const idl_struct_t& node, int depth) {
    WireType type;
    if (node.inherit_spec != nullptr) {
      const size_t base = add(node.inherit_spec->base, depth);
      type = layout_.types[base];
    }
    type.kind = Kind::structure;
    if (node.extensibility.annotation != nullptr) type.extensibility = extensibility_of(node);
    for_each(node.members, [&](const idl_member_t& member) {
      for_each(member.declarators, [&](const idl_declarator_t& name) {
        type.members.push_back(
            {idl_identifier(&name), name.id.value, add(&name, depth), member.key.value, member.optional.value});
      });
    });
    return type;
  }

  WireType choice(const idl_union_t& node, int depth) {
    WireType type{Kind::choice, 0, add(node.switch_type_spec->type_spec, depth), extensibility_of(node)};
    for_each(node.cases, [&](const idl_case_t& branch) {
      WireType::Member member{idl_identifier(branch.declarator), 0, add(branch.declarator, depth)};
      member.is_default = idl_is_default_case(&branch);
      for_each(branch.labels, [&](const idl_case_label_t& label) {
        if (label.const_expr != nullptr) member.labels.push_back(static_cast<int32_t>(idl_case_label_intvalue(&label)));
      });
      type.members.push_back(std::move(member));
    });
    return type;
  }

  KeyLayout layout_;
  std::map<const void*, size_t> places_;
};
// NOLINTEND(misc-no-recursion)

/// `idl_parse_string` would crash at an annotation that it does not know, because it names no file.
bool run_parser(idl_pstate_t& parser, const std::string& text) {
  static std::string name = "idl";
  static const idl_file_t file{nullptr, name.data()};
  static const idl_source_t source{nullptr, nullptr, nullptr, nullptr, false, &file, &file};
  parser.buffer = {strdup(text.c_str()), text.size(), text.size()};
  parser.scanner.cursor = parser.buffer.data;
  parser.scanner.limit = parser.buffer.data + std::strlen(parser.buffer.data);
  parser.scanner.position = {&source, &file, 1, 1};
  return idl_parse(&parser) == IDL_RETCODE_OK;
}

/// The parser can only print its messages. This gives what it printed.
std::string parse(idl_pstate_t& parser, const std::string& text, bool& is_sound) {
  char* printed = nullptr;
  size_t size = 0;
  FILE* capture = open_memstream(&printed, &size);
  FILE* const real = std::exchange(stderr, capture);
  // It is not robust, and a bad file must not end a running router at a reload. So a copy of the process goes first.
  const pid_t scout = fork();
  if (scout == 0) {
    run_parser(parser, text);
    _exit(0);
  }
  int status = 0;
  if (scout > 0) waitpid(scout, &status, 0);
  is_sound = status == 0 && run_parser(parser, text);
  stderr = real;
  std::ignore = std::fclose(capture);
  const std::unique_ptr<char, decltype(&std::free)> owner(printed, std::free);
  return {printed, size};
}

/// The last message is the one that stopped it, as `idl:LINE:COLUMN: text`.
void report(const std::string& printed, const IdlText& source, Diagnostics& diagnostics) {
  std::string last = "Cyclone's IDL parser fails on this file";
  std::istringstream lines(printed);
  for (std::string line; std::getline(lines, line);) last = line;
  std::istringstream fields(last);
  size_t line = 1;
  size_t column = 1;
  char colon = 0;
  if (last.starts_with("idl:") && fields.ignore(4) >> line >> colon >> column >> colon >> std::ws)
    std::getline(fields, last);
  diagnostics.error(source.place(line, std::max<size_t>(column, 1)), printable(last));
}

class Collector {
 public:
  Collector(const IdlText& source, Diagnostics& diagnostics) : source_(source), diagnostics_(diagnostics) {}

  // NOLINTNEXTLINE(misc-no-recursion): as deep as modules nest, which the parser bounds
  void collect(const void* first, const std::string& scope) {
    for (const void* node = first; node != nullptr; node = idl_next(node)) {
      if (idl_is_module(node))
        collect(static_cast<const idl_module_t*>(node)->definitions, scope + idl_identifier(node) + "::");
      if (idl_is_struct(node) && !idl_is_forward(node))
        add(*static_cast<const idl_struct_t*>(node), scope + idl_identifier(node));
    }
  }

  std::map<std::string, KeyLayout> layouts;

 private:
  void add(const idl_struct_t& type, const std::string& name) {
    try {
      KeyLayout layout = LayoutBuilder().build(type);
      layout.settle();
      if (!layout.keys.empty()) layouts[name] = std::move(layout);
    } catch (const BadValue& error) {
      const idl_position_t& at = type.node.symbol.location.first;
      diagnostics_.warning(source_.place(at.line, at.column),
                           fmt::format("the router cannot use the type {}: {}", in_quotes(name), error.what()));
    }
  }

  const IdlText& source_;
  Diagnostics& diagnostics_;
};

}  // namespace

std::map<std::string, KeyLayout> read_idl(const std::filesystem::path& file, const std::filesystem::path& folder,
                                          Diagnostics& diagnostics) {
  const IdlText source = preprocess_idl(file, folder, diagnostics);
  idl_pstate_t* made = nullptr;
  constexpr uint32_t dialect =
      IDL_FLAG_EXTENDED_DATA_TYPES | IDL_FLAG_ANONYMOUS_TYPES | IDL_FLAG_ANNOTATIONS | IDL_FLAG_CASE_SENSITIVE;
  if (idl_create_pstate(dialect, nullptr, &made) != IDL_RETCODE_OK) throw BadValue("the IDL parser does not start");
  const std::unique_ptr<idl_pstate_t, decltype(&idl_delete_pstate)> parser(made, idl_delete_pstate);

  bool is_sound = false;
  const std::string printed = parse(*parser, source.text, is_sound);
  if (!is_sound) {
    report(printed, source, diagnostics);
    return {};
  }
  Collector collector(source, diagnostics);
  collector.collect(parser->root, "");
  if (collector.layouts.empty())
    diagnostics.warning(source.place(1, 1), "this file has no type with a key, so 'types' has no use for it");
  return std::move(collector.layouts);
}

}  // namespace qosbridge

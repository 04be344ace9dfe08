#include "config/types/ros_packages.h"

#include <fmt/format.h>

#include "config/model/text.h"
#include "config/types/idl_reader.h"
#include "config/types/ros_built_in.h"
#include "config/types/type_table.h"

namespace qosbridge::ros {
namespace {

constexpr size_t most_types = 2'000'000;

}  // namespace

std::string describe_roots(const std::vector<Root>& roots) {
  Names names;
  for (const Root& root : roots) names.push_back(root.empty() ? "the built-in types" : printable(root.native()));
  return listed(names);
}

Packages::Packages(KeyLayout& table, std::vector<Root> roots, Preferred preferred, SourceFiles& files,
                   Diagnostics& diagnostics)
    : table_(table),
      roots_(std::move(roots)),
      preferred_(std::move(preferred)),
      files_(files),
      diagnostics_(diagnostics) {}

// NOLINTBEGIN(misc-no-recursion): `add` counts the levels
std::optional<size_t> Packages::add_from(const Root& root, const TypeName& name) {
  if (name.package.empty()) return std::nullopt;
  const TypeName interface { name.package, name.folder, name.stem() };
  const std::string path = fmt::format("{}/{}/{}.", name.package, name.folder, interface.name);
  if (root.empty()) {
    const std::string_view text = built_in_file(path + name.folder);
    return text.empty() ? std::nullopt : add_among(messages_in(text, interface, 0), name);
  }
  if (const SourceFile* file = files_.open(root / (path + name.folder)))
    return add_among(messages_in(file->text, interface, file->number), name);
  const SourceFile* generated = files_.open(root / (path + "idl"));
  if (generated == nullptr) return std::nullopt;
  if (const auto place = add_from_idl(*generated, name)) return place;
  // An action's IDL has only its goal, result and feedback.
  return name.folder == "action" ? add_among(envelopes_of(interface, {1, 1, generated->number}), name) : std::nullopt;
}

std::optional<size_t> Packages::add_among(const std::vector<Message>& messages, const TypeName& name) {
  for (const Message& message : messages) {
    // The parts of an action must come from the same file as their envelope.
    if (message.name.name != name.name) offer(message);
  }
  for (const Message& message : messages) {
    if (message.name.name == name.name) return add(message);
  }
  return std::nullopt;
}

size_t Packages::add(const Message& message) {
  const idl::Level level(depth_, message.at);
  WireType type{WireType::Kind::structure, 0, 0, WireType::Extensibility::final_};
  type.code = type_code::structure;
  type.name = message.name.scoped();
  if (table_.types.size() > most_types) throw TypeFault(message.at, "the messages have too many fields in all");
  // It has its place before its fields, which may refer to it.
  const size_t place = table_.add(type);
  places_.emplace(type.name, place);
  for (const Field& field : message.fields)
    type.members.push_back({field.name, static_cast<uint32_t>(type.members.size()), add_field(field)});
  table_.types[place] = std::move(type);
  return place;
}

size_t Packages::add_field(const Field& field) {
  const bool is_text = field.code == type_code::string || field.code == type_code::wide_string;
  const size_t element =
      field.code == type_code::structure
          ? add_nested(field)
          : table_.add(is_text ? bounded_type(field.code, field.string_bound) : basic_type(field.code));
  if (field.count == Field::Count::one) return element;
  if (field.count == Field::Count::array) return add_array(table_, element, {field.capacity});
  return table_.add(bounded_type(type_code::sequence, field.capacity, element));
}

size_t Packages::add_nested(const Field& field) {
  const std::string name = field.nested.scoped();
  if (const auto known = places_.find(name); known != places_.end()) return known->second;
  if (const auto offered = messages_.find(name); offered != messages_.end()) return add(offered->second);
  std::optional<size_t> place = preferred_(field.nested);
  for (size_t i = 0; !place && i < roots_.size(); ++i) place = add_from(roots_[i], field.nested);
  if (!place) {
    throw TypeFault(field.at,
                    fmt::format("cannot find the type {} in 'types', {}", in_quotes(name), describe_roots(roots_)));
  }
  return places_[name] = *place;
}
// NOLINTEND(misc-no-recursion)

std::optional<size_t> Packages::add_from_idl(const SourceFile& file, const TypeName& name) {
  std::vector<Root> folders = roots_;
  std::erase(folders, Root());
  KeyLayout types;
  const size_t errors = diagnostics_.error_count();
  const auto all = idl::Reader(types, idl::includes_in(files_, folders), diagnostics_).read(file);
  if (diagnostics_.error_count() > errors)
    throw TypeFault({1, 1, file.number}, "this file does not give " + in_quotes(name.scoped()));
  for (const idl::Declared& declared : all) {
    if (types.types[declared.type].name == name.scoped()) return copy_type(types, declared.type, table_);
  }
  return std::nullopt;
}

}  // namespace qosbridge::ros

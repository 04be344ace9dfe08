#include "config/types/ros_interface.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "config/model/substrings.h"
#include "config/model/text.h"
#include "config/model/type_code.h"

namespace qosbridge::ros {
namespace {

namespace code = type_code;
constexpr size_t nowhere = std::string_view::npos;
constexpr size_t most_fields = 10'000;

/// ROS 2 sends its `char` as a uint8.
const std::map<std::string_view, uint8_t> codes{
    {"bool", code::boolean},    {"byte", code::octet},    {"char", code::uint8},         {"int8", code::int8},
    {"uint8", code::uint8},     {"int16", code::int16},   {"uint16", code::uint16},      {"int32", code::int32},
    {"uint32", code::uint32},   {"int64", code::int64},   {"uint64", code::uint64},      {"float32", code::float32},
    {"float64", code::float64}, {"string", code::string}, {"wstring", code::wide_string}};

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

bool is_word(std::string_view text) {
  return !text.empty() && text.size() <= 200 && is_letter(text[0]) &&
         std::ranges::all_of(text, [](char c) { return is_letter(c) || (c >= '0' && c <= '9') || c == '_'; });
}

/// Takes what comes before `separator` off `text`, and the separator too.
std::string_view take_until(std::string_view& text, std::string_view separator) {
  const std::string_view first = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), first.size() + separator.size()));
  return first;
}

uint32_t size_in(std::string_view digits, Place at) {
  uint32_t size = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), size);
  if (error != std::errc() || end != digits.data() + digits.size() || size == 0)
    throw TypeFault(at, fmt::format("the size {} must be from 1 to {}", in_quotes(digits), UINT32_MAX));
  return size;
}

TypeName nested_name(std::string_view type, const TypeName& owner, Place at) {
  std::string_view rest = type;
  TypeName name{owner.package, "msg", ""};
  const bool has_package = rest.find('/') != nowhere;
  if (has_package) name.package = take_until(rest, "/");
  if (has_package && rest.starts_with("msg/")) rest.remove_prefix(4);
  name.name = rest;
  if (!is_word(rest) || (has_package && !is_word(name.package))) throw TypeFault(at, in_quotes(type) + " is no type");
  return name;
}

/// Such as `string<=8[<=3]`.
void read_type(std::string_view type, const TypeName& owner, Field& field) {
  if (const size_t bracket = type.find('['); bracket != nowhere && type.ends_with(']')) {
    const std::string_view size = type.substr(bracket + 1, type.size() - bracket - 2);
    const bool is_bounded = size.starts_with("<=");
    field.count = size.empty() || is_bounded ? Field::Count::sequence : Field::Count::array;
    if (!size.empty()) field.capacity = size_in(size.substr(is_bounded ? 2 : 0), field.at);
    type = type.substr(0, bracket);
  }
  if (type.starts_with("string<=") || type.starts_with("wstring<=")) {
    field.string_bound = size_in(type.substr(type.find('=') + 1), field.at);
    type = type.substr(0, type.find('<'));
  }
  const auto found = codes.find(type);
  field.code = found == codes.end() ? code::structure : found->second;
  if (found == codes.end()) field.nested = nested_name(type, owner, field.at);
}

/// Nothing for a constant. A default value follows the name, and changes nothing on the wire.
std::optional<Field> field_in(std::string_view line, const TypeName& owner, Place at) {
  const std::string_view type = line.substr(0, line.find_first_of(" \t"));
  const std::string_view rest = trimmed(line.substr(type.size()));
  Field field{std::string(rest.substr(0, rest.find_first_of(" \t=")))};
  field.at = at;
  read_type(type, owner, field);
  if (!is_word(field.name)) throw TypeFault(at, "expected a type and a name, not " + in_quotes(line));
  if (trimmed(rest.substr(field.name.size())).starts_with('=')) return std::nullopt;
  return field;
}

Names suffixes_in(const std::string& folder) {
  if (folder == "srv") return {"_Request", "_Response"};
  return folder == "action" ? Names{"_Goal", "_Result", "_Feedback"} : Names{""};
}

/// Takes the lines up to the next `---`, and says whether there was one.
bool read_section(std::string_view& text, int& line_number, Message& message) {
  std::set<std::string> names;
  while (!text.empty()) {
    const std::string_view whole = take_until(text, "\n");
    const std::string_view line = trimmed(whole.substr(0, whole.find('#')));
    const Place at{++line_number, static_cast<int>(line.data() - whole.data()) + 1, message.at.file};
    if (line == "---") return true;
    auto field = line.empty() ? std::nullopt : field_in(line, message.name, at);
    if (!field) continue;
    if (!names.insert(field->name).second) throw TypeFault(at, "an earlier field is called " + in_quotes(field->name));
    if (names.size() > most_fields) throw TypeFault(at, "the message has more than 10000 fields");
    message.fields.push_back(std::move(*field));
  }
  return false;
}

}  // namespace

std::optional<TypeName> TypeName::from(std::string_view scoped) {
  if (scoped.starts_with("::")) scoped.remove_prefix(2);
  TypeName type;
  type.package = take_until(scoped, "::");
  type.folder = take_until(scoped, "::");
  if (scoped.starts_with("dds_::") && scoped.ends_with('_')) scoped = scoped.substr(6, scoped.size() - 7);
  type.name = scoped;
  const bool has_folder = type.folder == "msg" || type.folder == "srv" || type.folder == "action";
  return has_folder && is_word(type.package) && is_word(type.name) ? std::optional(type) : std::nullopt;
}

std::string TypeName::stem() const { return folder == "msg" ? name : name.substr(0, name.find('_')); }

std::vector<Message> messages_in(std::string_view text, const TypeName& interface, int file) {
  const Names suffixes = suffixes_in(interface.folder);
  std::vector<Message> messages;
  int line = 0;
  for (const std::string& suffix : suffixes) {
    Message message{{interface.package, interface.folder, interface.name + suffix}, {}, {line + 1, 1, file}};
    if (read_section(text, line, message) == (suffix == suffixes.back())) {
      throw TypeFault({std::max(line, 1), 1, file}, fmt::format("the number of '---' lines in a .{} file must be {}",
                                                                interface.folder, suffixes.size() - 1));
    }
    // IDL once had no empty structures.
    if (message.fields.empty()) message.fields.push_back({"structure_needs_at_least_one_member", code::uint8});
    messages.push_back(std::move(message));
  }
  if (interface.folder == "action") std::ranges::move(envelopes_of(interface, {1, 1, file}), back_inserter(messages));
  return messages;
}

std::vector<Message> envelopes_of(const TypeName& action, Place at) {
  const auto own = [&](const char* suffix) { return TypeName{action.package, action.folder, action.name + suffix}; };
  const auto holding = [&](const char* name, TypeName type) {
    return Field{name, code::structure, std::move(type), 0, Field::Count::one, 0, at};
  };
  const Field id = holding("goal_id", {"unique_identifier_msgs", "msg", "UUID"});
  const Field stamp = holding("stamp", {"builtin_interfaces", "msg", "Time"});
  return {{own("_SendGoal_Request"), {id, holding("goal", own("_Goal"))}, at},
          {own("_SendGoal_Response"), {{"accepted", code::boolean}, stamp}, at},
          {own("_GetResult_Request"), {id}, at},
          {own("_GetResult_Response"), {{"status", code::int8}, holding("result", own("_Result"))}, at},
          {own("_FeedbackMessage"), {id, holding("feedback", own("_Feedback"))}, at}};
}

}  // namespace qosbridge::ros

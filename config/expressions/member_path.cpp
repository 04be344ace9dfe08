#include "config/expressions/member_path.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <span>

#include "config/model/diagnostics.h"
#include "config/model/hashes.h"
#include "config/model/text.h"

namespace qosbridge {
namespace {

using Kind = WireType::Kind;

std::string take_name(std::string_view& text) {
  const auto is_of_name = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  const auto length = static_cast<size_t>(std::ranges::find_if_not(text, is_of_name) - text.begin());
  if (length == 0 || std::isdigit(static_cast<unsigned char>(text[0])) != 0)
    throw BadValue("a member's name is missing");
  const std::string name(text.substr(0, length));
  text.remove_prefix(length);
  return name;
}

int64_t take_index(std::string_view& text) {
  const size_t end = text.find(']');
  const std::string_view inside = text.substr(1, end - 1);
  uint32_t index = 0;
  const auto [last, fault] = std::from_chars(inside.data(), inside.data() + inside.size(), index);
  if (end == std::string_view::npos ||
      (inside != "*" && (fault != std::errc() || last != inside.data() + inside.size())))
    throw BadValue("an index must be a number or *, as in wheels[0] or wheels[*]");
  text.remove_prefix(end + 1);
  return inside == "*" ? MemberPath::any : int64_t{index};
}

bool holds_undecodable(const KeyLayout& layout, size_t type) {
  bool found = false;
  for_each_type_in(layout, type, [&](const WireType& one) { found = found || is_undecodable(one); });
  return found;
}

/// Takes as many of the indexes as the list has dimensions.
MemberWay::Step step_into(const WireType& list, std::span<const int64_t>& indexes, const std::string& name) {
  if (list.kind != Kind::array && list.kind != Kind::sequence)
    throw BadValue(fmt::format("{} has too many indexes, since {} takes none", in_quotes(name), kind_of(list)));
  const size_t count = list.kind == Kind::array ? list.dimensions.size() : 1;
  if (indexes.size() < count) throw BadValue(fmt::format("{} needs {} indexes", in_quotes(name), count));
  MemberWay::Step step{0, {indexes.begin(), indexes.begin() + static_cast<ptrdiff_t>(count)}};
  indexes = indexes.subspan(count);
  for (size_t i = 0; i < count; ++i) {
    const uint64_t length = list.kind == Kind::array ? list.dimensions[i] : list.size;
    if (step.indexes[i] >= static_cast<int64_t>(length) && (length > 0 || list.kind == Kind::array))
      throw BadValue(fmt::format("{} has no element {}: it has at most {}", in_quotes(name), step.indexes[i], length));
  }
  return step;
}

size_t member_of(const WireType& type, const std::string& name, const std::string& owner) {
  if (type.kind == Kind::array || type.kind == Kind::sequence)
    throw BadValue(fmt::format("{} is {}, so write [0] or [*] before .{}", owner, kind_of(type), name));
  if (type.kind != Kind::structure && type.kind != Kind::choice)
    throw BadValue(fmt::format("{} is {}, which has no member {}", owner, kind_of(type), in_quotes(name)));
  if (const auto place = find_member(type, name)) return *place;
  throw BadValue(fmt::format("{} has no member {}{}", owner, in_quotes(name), suggestion_for(type, name)));
}

}  // namespace

MemberPath MemberPath::take(std::string_view& text) {
  const std::string_view whole = text;
  MemberPath path;
  while (true) {
    Part& part = path.parts.emplace_back(Part{take_name(text)});
    while (text.starts_with('[')) part.indexes.push_back(take_index(text));
    if (!text.starts_with('.')) break;
    text.remove_prefix(1);
  }
  path.text = whole.substr(0, whole.size() - text.size());
  return path;
}

MemberPath MemberPath::parse(std::string_view text) {
  const std::string whole = in_quotes(text);
  try {
    MemberPath path = take(text);
    if (text.empty()) return path;
  } catch (const BadValue& error) {
    throw BadValue(fmt::format("{} is no member: {}", whole, error.what()));
  }
  throw BadValue(whole + " is no member: write names with dots between them, such as driver.name");
}

bool MemberWay::Step::selects(const WireType& list, uint64_t element) const {
  for (size_t i = indexes.size(); i-- > 0;) {
    const uint64_t length = i == 0 ? element + 1 : std::max<uint64_t>(list.dimensions[i], 1);
    if (indexes[i] != MemberPath::any && static_cast<uint64_t>(indexes[i]) != element % length) return false;
    element /= length;
  }
  return true;
}

std::optional<uint64_t> MemberWay::Step::only_element(const WireType& list) const {
  uint64_t element = 0;
  for (size_t i = 0; i < indexes.size(); ++i) {
    if (indexes[i] == MemberPath::any) return std::nullopt;
    element = element * (i == 0 ? 0 : list.dimensions[i]) + static_cast<uint64_t>(indexes[i]);
  }
  return element;
}

MemberWay::MemberWay(const MemberPath& path, const KeyLayout& layout) : type(layout.root) {
  KeyLayout::Path places;
  bool has_met_list = false;
  std::string owner = "the type";
  for (const auto& [name, indexes] : path.parts) {
    const WireType& parent = layout.types[type];
    const size_t place = member_of(parent, name, owner);
    const bool is_in_order =
        parent.kind == Kind::structure && parent.extensibility != WireType::Extensibility::mutable_;
    for (size_t i = 0; is_in_order && i < place && behind.empty(); ++i) {
      if (holds_undecodable(layout, parent.members[i].type)) behind = parent.members[i].name;
    }
    steps.push_back({place});
    if (!has_met_list) places.push_back(place);
    type = parent.members[place].type;
    for (std::span<const int64_t> left = indexes; !left.empty(); has_met_list = true) {
      const Step& step = steps.emplace_back(step_into(layout.types[type], left, name));
      has_any = has_any || std::ranges::count(step.indexes, MemberPath::any) > 0;
      type = layout.types[type].element;
      if (behind.empty() && holds_undecodable(layout, type)) behind = name;
    }
    owner = in_quotes(name);
  }
  if (steps.size() > KeyLayout::deepest / 2)
    throw BadValue(fmt::format("{} is nested too deeply", in_quotes(path.text)));
  // Where the router cannot find the key, it knows only which members of the outermost structure have a part in it.
  touches_key = layout.keys.empty() ? layout.types[layout.root].members[places.front()].is_key
                                    : std::ranges::any_of(layout.keys, [&](const KeyLayout::Path& key) {
                                        const auto [in_key, in_path] = std::ranges::mismatch(key, places);
                                        return in_key == key.end() || in_path == places.end();
                                      });
}

std::optional<size_t> find_member(const WireType& type, const std::string& name) {
  const uint32_t hash = name_hash(name);
  const auto found = std::ranges::find_if(type.members, [&](const WireType::Member& member) {
    return member.name.empty() ? member.name_hash == hash : member.name == name;
  });
  return found == type.members.end() ? std::nullopt : std::optional<size_t>(found - type.members.begin());
}

std::string suggestion_for(const WireType& type, const std::string& name) {
  constexpr size_t most_listed = 8;
  Names names;
  for (const auto& member : type.members) {
    if (!member.name.empty()) names.push_back(member.name);
  }
  if (std::string near = did_you_mean(name, names); !near.empty() || names.empty()) return near;
  if (names.size() > most_listed) names.resize(most_listed), names.emplace_back("more");
  return "; it has " + printable(listed(names, "and"));
}

void for_each_type_in(const KeyLayout& layout, size_t type, const std::function<void(const WireType&)>& visit) {
  std::vector<bool> seen(layout.types.size());
  for (std::vector<size_t> open{type}; !open.empty();) {
    const size_t place = open.back();
    open.pop_back();
    if (seen[place]) continue;
    seen[place] = true;
    const WireType& one = layout.types[place];
    visit(one);
    if (one.code == type_code::map) open.insert(open.end(), {one.key, one.element});
    if (one.kind == Kind::sequence || one.kind == Kind::array || one.kind == Kind::choice) open.push_back(one.element);
    for (size_t i = 0; one.kind != Kind::enumeration && i < one.members.size(); ++i)
      open.push_back(one.members[i].type);
  }
}

std::string kind_of(const WireType& type) {
  using namespace type_code;
  static const std::map<uint8_t, const char*> names{{boolean, "a boolean"},
                                                    {octet, "an octet"},
                                                    {int8, "an int8"},
                                                    {uint8, "a uint8"},
                                                    {int16, "an int16"},
                                                    {uint16, "a uint16"},
                                                    {int32, "an int32"},
                                                    {uint32, "a uint32"},
                                                    {int64, "an int64"},
                                                    {uint64, "a uint64"},
                                                    {float32, "a float"},
                                                    {float64, "a double"},
                                                    {float128, "a long double"},
                                                    {character, "a char"},
                                                    {wide_character, "a wchar"},
                                                    {string, "a string"},
                                                    {wide_string, "a wstring"},
                                                    {enumeration, "an enumeration"},
                                                    {bitmask, "a bitmask"},
                                                    {bitset, "a bitset"},
                                                    {structure, "a structure"},
                                                    {choice, "a union"},
                                                    {sequence, "a sequence"},
                                                    {array, "an array"},
                                                    {map, "a map"}};
  const auto found = names.find(type.code);
  return found == names.end() ? "a fixed-point number" : found->second;
}

}  // namespace qosbridge

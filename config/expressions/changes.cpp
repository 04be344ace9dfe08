#include "config/expressions/changes.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "config/expressions/number.h"
#include "config/model/diagnostics.h"

namespace qosbridge {
namespace {

using Kind = WireType::Kind;

std::optional<uint64_t> real_bits(const WireType& type, const std::string& text) {
  const std::string word = lower_case(text);
  const auto number = word == "nan" || word == ".nan" ? Number::of(std::nan("")) : Number::parse(text);
  if (!number) return std::nullopt;
  if (type.code == type_code::float64) return std::bit_cast<uint64_t>(number->as_real());
  if (std::abs(number->as_real()) > std::numeric_limits<float>::max()) return std::nullopt;
  return std::bit_cast<uint32_t>(static_cast<float>(number->as_real()));
}

std::optional<uint64_t> integer_bits(const WireType& type, const std::string& text) {
  const auto number = Number::parse(text);
  if (!number || number->is_real) return std::nullopt;
  const uint64_t all_ones = std::numeric_limits<uint64_t>::max() >> (64 - 8 * type.size);
  const uint64_t highest = type_code::is_signed(type.code) ? all_ones / 2 : all_ones;
  if (!number->is_negative) return number->magnitude <= highest ? std::optional(number->magnitude) : std::nullopt;
  const bool fits = type_code::is_signed(type.code) && number->magnitude <= highest + 1;
  return fits ? std::optional(0 - number->magnitude) : std::nullopt;
}

std::optional<uint64_t> bits_of(const WireType& type, const std::string& text) {
  const std::string word = lower_case(text);
  switch (type.code) {
    case type_code::boolean:
      if (word == "true" || word == "1") return 1;
      return word == "false" || word == "0" ? std::optional<uint64_t>(0) : std::nullopt;
    case type_code::character:
      return text.size() <= 1 ? std::optional<uint64_t>(static_cast<unsigned char>(text[0])) : std::nullopt;
    case type_code::float32:
    case type_code::float64: return real_bits(type, text);
    case type_code::enumeration: {
      if (const auto place = find_member(type, text)) return type.members[*place].id;
      const auto bits = integer_bits(type, text);
      const auto is_it = [&](const WireType::Member& literal) { return literal.id == static_cast<uint32_t>(*bits); };
      return bits && std::ranges::any_of(type.members, is_it) ? bits : std::nullopt;
    }
    default:
      return type.kind == Kind::primitive || type.kind == Kind::enumeration ? integer_bits(type, text) : std::nullopt;
  }
}

Changes::Setting setting_for(const std::string& member, const std::optional<std::string>& value,
                             const KeyLayout& layout) {
  Changes::Setting setting{MemberWay(MemberPath::parse(member), layout), !value};
  const WireType& type = layout.types[setting.way.type];
  if (setting.way.touches_key)
    throw BadValue(fmt::format("{} is part of the key, which cannot be set", in_quotes(member)));
  if (!value) return setting;
  if (type.kind == Kind::string && value->find('\0') == std::string::npos) {
    if (type.size != 0 && value->size() > type.size)
      throw BadValue(fmt::format("{} holds at most {} bytes", in_quotes(member), type.size));
    setting.text = *value;
  } else if (const auto bits = bits_of(type, *value)) {
    setting.bits = *bits;
  } else {
    const bool is_single = type.kind == Kind::primitive || type.kind == Kind::enumeration;
    throw BadValue(fmt::format("{} is {}, which cannot hold {}{}", in_quotes(member), kind_of(type), in_quotes(*value),
                               type.code == type_code::enumeration ? suggestion_for(type, *value)
                               : is_single                         ? ""
                                                                   : "; set its parts, or empty it with []"));
  }
  return setting;
}

bool names_frame(const WireType& parent, const WireType::Member& member, const KeyLayout& layout) {
  const bool is_header = parent.name == "std_msgs::msg::Header" || parent.name == "std_msgs::msg::dds_::Header_";
  return layout.types[member.type].kind == Kind::string &&
         (member.name.ends_with("_frame_id") || (is_header && member.name == "frame_id"));
}

void find_frames(Changes& changes, const KeyLayout& layout) {
  const size_t count = layout.types.size();
  changes.frames.resize(count);
  changes.holds_frames.resize(count);
  std::vector<std::vector<size_t>> holders(count);
  std::vector<size_t> open;
  for (size_t place = 0; place < count; ++place) {
    const WireType& type = layout.types[place];
    if (type.kind == Kind::sequence || type.kind == Kind::array || type.code == type_code::map)
      holders[type.element].push_back(place);
    for (size_t i = 0; type.kind != Kind::enumeration && i < type.members.size(); ++i) {
      if (type.members[i].name.empty()) throw BadValue("it was announced with no names, so its frames cannot be told");
      holders[type.members[i].type].push_back(place);
      changes.frames[place].push_back(names_frame(type, type.members[i], layout));
      if (changes.frames[place].back()) open.push_back(place);
    }
  }
  while (!open.empty()) {
    const size_t place = open.back();
    open.pop_back();
    if (changes.holds_frames[place]) continue;
    changes.holds_frames[place] = true;
    open.insert(open.end(), holders[place].begin(), holders[place].end());
  }
  changes.has_frames = changes.holds_frames[layout.root];
  for (KeyLayout::Path key : layout.keys) {
    const size_t member = key.back();
    key.pop_back();
    const WireType& parent = layout.type_at(key);
    if (names_frame(parent, parent.members[member], layout))
      throw BadValue(
          fmt::format("the frame {} is part of the key, which cannot change", in_quotes(parent.members[member].name)));
  }
}

/// A change moves all that follows it, so every member must be one that the router can read.
void check_readable(const KeyLayout& layout, std::optional<Representation> encoding) {
  for_each_type_in(layout, layout.root, [&](const WireType& type) {
    for (size_t i = 0; type.kind != Kind::enumeration && i < type.members.size(); ++i) {
      const WireType::Member& member = type.members[i];
      const WireType* held = &layout.types[member.type];
      if (encoding == Representation::xcdr1 && member.is_optional && held->kind == Kind::structure &&
          held->members.empty())
        throw BadValue(
            fmt::format("XCDR1 cannot tell the empty optional {} from an absent one", in_quotes(member.name)));
    }
  });
  const WireType& root = layout.types[layout.root];
  for (const auto& member : root.members) {
    for_each_type_in(layout, member.type, [&](const WireType& type) {
      if (is_undecodable(type))
        throw BadValue(
            fmt::format("{} is or holds {}, which vendors encode differently", in_quotes(member.name), kind_of(type)));
    });
  }
  if (encoding && layout.keys.empty() && std::ranges::any_of(root.members, &WireType::Member::is_key))
    throw BadValue("its key is of a kind that the router cannot convert");
}

}  // namespace

Changes::Changes(const RouteOutput& output, bool is_way_back, const KeyLayout& layout)
    : encoding(output.encoding),
      frame_prefix(output.frame_prefix),
      shared_frames(output.shared_frames),
      takes_prefix_off(is_way_back) {
  const char* key = "set";
  try {
    for (const auto& [member, value] : output.set) settings.push_back(setting_for(member, value, layout));
    key = "frame_prefix";
    if (!frame_prefix.empty()) find_frames(*this, layout);
    key = encoding ? "encoding" : has_frames ? "frame_prefix" : "set";
    if (act()) check_readable(layout, encoding);
  } catch (const BadValue& error) {
    throw BadChange(key, error);
  }
}

std::pair<std::string_view, std::string_view> Changes::renamed(std::string_view frame) const {
  // tf2 ignores a leading slash, which must not end up in the middle.
  const std::string_view bare = frame.substr(frame.starts_with('/') ? 1 : 0);
  if (bare.empty() || std::ranges::count(shared_frames, bare) > 0) return {"", frame};
  if (!takes_prefix_off) return {frame_prefix, bare};
  return {"", bare.starts_with(frame_prefix) ? bare.substr(frame_prefix.size()) : frame};
}

}  // namespace qosbridge

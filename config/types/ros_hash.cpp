#include "config/types/ros_hash.h"

#include <fmt/format.h>
#include <sha2.h>

#include <array>
#include <map>

#include "config/types/ros_interface.h"

namespace qosbridge::ros {
namespace {

namespace code = type_code;
constexpr std::string_view hash_prefix = "RIHS01_";

/// The values of type_description_interfaces/msg/FieldType.
const std::map<uint8_t, int> field_types{
    {code::structure, 1}, {code::int8, 2},      {code::uint8, 3},       {code::int16, 4},           {code::uint16, 5},
    {code::int32, 6},     {code::uint32, 7},    {code::int64, 8},       {code::uint64, 9},          {code::float32, 10},
    {code::float64, 11},  {code::float128, 12}, {code::character, 13},  {code::wide_character, 14}, {code::boolean, 15},
    {code::octet, 16},    {code::string, 17},   {code::wide_string, 18}};
constexpr int bounded_string_offset = 4;
constexpr int array_offset = 48;
constexpr int bounded_sequence_offset = 96;
constexpr int sequence_offset = 144;

/// The hash is of this very JSON, spaces included. Its names are plain words, which need no escapes.
class Description {
 public:
  Description(const KeyLayout& layout, const std::string& package) : layout_(layout), package_(package) {}

  std::string json() {
    const WireType& root = layout_.types[layout_.root];
    const std::string first = describe(root);
    std::map<std::string, std::string> others;
    while (!needed_.empty()) {
      const WireType& type = *needed_.back();
      needed_.pop_back();
      if (!others.contains(name_of(type))) others[name_of(type)] = describe(type);
    }
    std::string rest;
    for (const auto& [name, text] : others) rest.append(rest.empty() ? "" : ", ").append(text);
    return is_sound_ ? fmt::format(R"({{"type_description": {}, "referenced_type_descriptions": [{}]}})", first, rest)
                     : "";
  }

 private:
  std::string name_of(const WireType& type) {
    auto name = TypeName::from(type.name);
    if (!name) name = TypeName::from(package_ + "::" + type.name);
    // IDL that is written in the names of DDS has other member names too.
    is_sound_ = is_sound_ && name && type.kind == WireType::Kind::structure && !type.name.ends_with('_');
    return name ? name->package + "/" + name->folder + "/" + name->name : "";
  }

  std::string describe(const WireType& type) {
    std::string fields;
    for (const auto& member : type.members) fields.append(fields.empty() ? "" : ", ").append(describe(member));
    return fmt::format(R"({{"type_name": "{}", "fields": [{}]}})", name_of(type), fields);
  }

  std::string describe(const WireType::Member& member) {
    const WireType& whole = layout_.types[member.type];
    const bool is_list = whole.code == code::array || whole.code == code::sequence;
    const WireType& type = is_list ? layout_.types[whole.element] : whole;
    const auto found = field_types.find(type.code);
    is_sound_ = is_sound_ && found != field_types.end() && whole.dimensions.size() <= 1;
    if (!is_sound_) return "";
    const uint64_t string_bound = type.code == code::string || type.code == code::wide_string ? type.size : 0;
    int id = found->second + (string_bound > 0 ? bounded_string_offset : 0);
    if (whole.code == code::array) id += array_offset;
    if (whole.code == code::sequence) id += whole.size > 0 ? bounded_sequence_offset : sequence_offset;
    if (type.code == code::structure) needed_.push_back(&type);
    return fmt::format(
        R"({{"name": "{}", "type": {{"type_id": {}, "capacity": {}, "string_capacity": {}, "nested_type_name": "{}"}}}})",
        member.name, id, is_list ? whole.size : 0, string_bound, type.code == code::structure ? name_of(type) : "");
  }

  const KeyLayout& layout_;
  const std::string& package_;
  std::vector<const WireType*> needed_;
  bool is_sound_ = true;
};

}  // namespace

bool is_type_hash(std::string_view text) {
  if (!text.starts_with(hash_prefix)) return false;
  text.remove_prefix(hash_prefix.size());
  return text.size() == 64 && text.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos &&
         text.find_first_not_of('0') != std::string_view::npos;
}

std::string type_hash(const KeyLayout& layout, const std::string& package) {
  const std::string json = Description(layout, package).json();
  if (json.empty()) return "";
  std::array<char, SHA256_DIGEST_STRING_LENGTH> digits{};
  SHA256Data(reinterpret_cast<const uint8_t*>(json.data()), json.size(), digits.data());
  return std::string(hash_prefix) + digits.data();
}

}  // namespace qosbridge::ros

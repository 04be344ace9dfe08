#include "config/types/type_table.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "config/model/diagnostics.h"

namespace qosbridge {
namespace {

using Kind = WireType::Kind;
namespace code = type_code;

/// Where the type refers to others.
std::vector<size_t*> links_in(WireType& type) {
  std::vector<size_t*> links;
  if (type.kind == Kind::choice || type.code >= code::sequence) links.push_back(&type.element);
  if (type.code == code::map) links.push_back(&type.key);
  for (auto& member : type.members) links.push_back(&member.type);
  return links;
}

}  // namespace

WireType basic_type(uint8_t code) {
  static const std::map<uint8_t, uint64_t> sizes{
      {code::boolean, 1}, {code::octet, 1},  {code::int8, 1},   {code::uint8, 1},  {code::character, 1},
      {code::int16, 2},   {code::uint16, 2}, {code::int32, 4},  {code::uint32, 4}, {code::float32, 4},
      {code::int64, 8},   {code::uint64, 8}, {code::float64, 8}};
  const auto size = sizes.find(code);
  WireType type = size == sizes.end() ? WireType() : WireType{Kind::primitive, size->second};
  type.code = code;
  return type;
}

WireType bounded_type(uint8_t code, uint32_t bound, size_t element) {
  WireType type{code == code::sequence ? Kind::sequence : Kind::opaque, bound, element};
  if (code == code::string) type.kind = Kind::string;
  type.code = code;
  type.dimensions = {bound};
  return type;
}

size_t add_array(KeyLayout& table, size_t element, std::vector<uint32_t> dimensions) {
  uint64_t length = 1;
  for (const uint32_t dimension : dimensions) length = std::min<uint64_t>(length * dimension, UINT32_MAX);
  if (const WireType& inner = table.types[element]; inner.kind == Kind::array)
    dimensions.insert(dimensions.end(), inner.dimensions.begin(), inner.dimensions.end());
  const size_t place = table.add_array(element, length);
  table.types[place].code = code::array;
  table.types[place].dimensions = std::move(dimensions);
  return place;
}

size_t copy_type(const KeyLayout& from, size_t root, KeyLayout& to) {
  const size_t first = to.types.size();
  std::map<size_t, size_t> places{{root, first}};
  std::vector<size_t> needed{root};
  for (size_t next = 0; next < needed.size(); ++next) {
    WireType type = from.types[needed[next]];
    for (size_t* link : links_in(type)) {
      const auto [place, is_new] = places.emplace(*link, first + needed.size());
      if (is_new) needed.push_back(*link);
      *link = place->second;
    }
    to.add(std::move(type));
  }
  return first;
}

bool are_equal(const KeyLayout& table, size_t first, size_t second) {
  if (first == second) return true;
  std::set<std::pair<size_t, size_t>> seen;
  for (std::vector<std::pair<size_t, size_t>> open{{first, second}}; !open.empty();) {
    WireType a = table.types[open.back().first];
    WireType b = table.types[open.back().second];
    open.pop_back();
    const auto links_of_a = links_in(a);
    const auto links_of_b = links_in(b);
    if (links_of_a.size() != links_of_b.size()) return false;
    for (size_t i = 0; i < links_of_a.size(); ++i) {
      const std::pair pair{std::exchange(*links_of_a[i], 0), std::exchange(*links_of_b[i], 0)};
      const std::string& name = table.types[pair.first].name;
      const bool is_same = pair.first == pair.second || (!name.empty() && name == table.types[pair.second].name);
      if (!is_same && seen.insert(pair).second) open.push_back(pair);
    }
    if (a != b) return false;
  }
  return true;
}

std::string settle_key(KeyLayout& layout) {
  layout.keys.clear();
  if (layout.types[layout.root].kind != Kind::structure) return "";
  try {
    layout.settle();
    return "";
  } catch (const BadValue& error) {
    layout.keys.clear();
    return error.what();
  }
}

}  // namespace qosbridge

#include "config/model/key_layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "config/model/diagnostics.h"
#include "config/model/text.h"

namespace qosbridge {
namespace {

using Kind = WireType::Kind;

/// More than any payload holds, and small enough to multiply.
constexpr uint64_t longest_array = uint64_t{1} << 31U;

/// A structure within a key brings its own key members, or else all.
// NOLINTNEXTLINE(misc-no-recursion): bounded by KeyLayout::deepest
void add_fields(KeyLayout& layout, const KeyLayout::Path& path) {
  constexpr size_t most_fields = 256;
  const WireType& type = layout.type_at(path);
  if (path.size() > KeyLayout::deepest || layout.keys.size() == most_fields)
    throw BadValue("its key has too many fields");
  if (type.kind != Kind::structure || (type.members.empty() && !path.empty())) return layout.keys.push_back(path);
  const bool takes_all = !path.empty() && std::ranges::none_of(type.members, &WireType::Member::is_key);
  std::vector<size_t> places(type.members.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::sort(places, {}, [&](size_t place) { return type.members[place].id; });
  for (const size_t place : places) {
    KeyLayout::Path longer = path;
    longer.push_back(place);
    if (takes_all || type.members[place].is_key) add_fields(layout, longer);
  }
}

/// `seen` has the types that earlier calls found free of any, so that each is walked once.
bool holds_opaque(const KeyLayout& layout, size_t start, std::set<size_t>& seen) {
  for (std::vector<size_t> open{start}; !open.empty();) {
    const size_t place = open.back();
    open.pop_back();
    const WireType& type = layout.types[place];
    if (type.kind == Kind::opaque) return true;
    if (type.kind == Kind::enumeration || !seen.insert(place).second) continue;
    if (type.kind == Kind::sequence || type.kind == Kind::array || type.kind == Kind::choice)
      open.push_back(type.element);
    for (const auto& member : type.members) open.push_back(member.type);
  }
  return false;
}

void check_field(const KeyLayout& layout, const KeyLayout::Path& path, std::set<size_t>& seen) {
  const WireType* type = &layout.types[layout.root];
  std::string name;
  for (const size_t place : path) {
    for (size_t i = 0; i < place && type->extensibility != WireType::Extensibility::mutable_; ++i) {
      if (holds_opaque(layout, type->members[i].type, seen))
        throw BadValue(
            fmt::format("its key lies behind {}, which vendors encode differently", in_quotes(type->members[i].name)));
    }
    name = type->members[place].name;
    type = &layout.types[type->members[place].type];
  }
  const bool is_list = type->kind == Kind::array || type->kind == Kind::sequence;
  if (is_list ? layout.types[type->element].kind != Kind::primitive
              : type->kind != Kind::primitive && type->kind != Kind::enumeration && type->kind != Kind::string) {
    throw BadValue(fmt::format("its key {} is no number, enumeration, string or list of numbers", in_quotes(name)));
  }
}

bool can_outgrow_hash(const KeyLayout& layout, uint64_t widest_alignment) {
  uint64_t size = 0;
  const auto add = [&](uint64_t width, uint64_t count) {
    const uint64_t alignment = std::min(width, widest_alignment);
    size = (size + alignment - 1) / alignment * alignment + width * count;
  };
  for (const auto& path : layout.keys) {
    const WireType& type = layout.type_at(path);
    const bool has_length = type.kind == Kind::string || type.kind == Kind::sequence;
    if (has_length && type.size == 0) return true;
    if (has_length) add(4, 1);
    if (type.kind == Kind::primitive || type.kind == Kind::enumeration) add(type.size, 1);
    if (type.kind == Kind::string) add(1, type.size + 1);
    if (type.kind == Kind::sequence || type.kind == Kind::array) add(layout.types[type.element].size, type.size);
  }
  return size > 16;
}

}  // namespace

WireType WireType::enumeration(unsigned bit_bound) {
  uint64_t bytes = 1;
  while (bytes < 8 && bytes * 8 < bit_bound) bytes *= 2;
  return {Kind::enumeration, bytes};
}

size_t KeyLayout::add(WireType type) {
  types.push_back(std::move(type));
  return types.size() - 1;
}

size_t KeyLayout::add_array(size_t element, uint64_t length) {
  // An array of arrays is encoded as one.
  const bool nests = types[element].kind == Kind::array;
  length = std::min(length, longest_array) * (nests ? types[element].size : 1);
  return add({Kind::array, std::min(length, longest_array), nests ? types[element].element : element});
}

void KeyLayout::settle() {
  if (types[root].kind != Kind::structure) throw BadValue("it is no structure");
  add_fields(*this, {});
  std::set<size_t> seen;
  for (const auto& path : keys) check_field(*this, path, seen);
  is_hashed = {can_outgrow_hash(*this, 8), can_outgrow_hash(*this, 4)};
  is_key_flat = std::ranges::is_sorted(keys);
  for (Path path : keys) {
    for (path.pop_back(); !path.empty(); path.pop_back())
      is_key_flat = is_key_flat && type_at(path).extensibility <= WireType::Extensibility::final_;
  }
}

const WireType& KeyLayout::type_at(const Path& path) const {
  const WireType* type = &types[root];
  for (const size_t place : path) type = &types[type->members[place].type];
  return *type;
}

}  // namespace qosbridge

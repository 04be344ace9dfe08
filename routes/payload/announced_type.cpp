#include "routes/payload/announced_type.h"

#include <algorithm>

#include "config/model/diagnostics.h"

namespace qosbridge {
namespace {

using xtypes::TypeId;
using xtypes::TypeObject;
using xtypes::TypeReference;
namespace code = xtypes::code;

WireType::Extensibility extensibility_in(unsigned type_flags) {
  constexpr unsigned appendable = 2;
  constexpr unsigned is_mutable = 4;
  if ((type_flags & is_mutable) != 0) return WireType::Extensibility::mutable_;
  return (type_flags & appendable) != 0 ? WireType::Extensibility::appendable : WireType::Extensibility::final_;
}

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest
class ModelBuilder {
 public:
  explicit ModelBuilder(const xtypes::TypeObjects& objects) : objects_(objects) {}

  KeyLayout build(const TypeId& root) {
    model_.root = add_named(root, 0);
    return std::move(model_);
  }

 private:
  using Kind = WireType::Kind;

  size_t add(const TypeReference& type, int depth) {
    if (++depth > KeyLayout::deepest) throw BadValue("it is nested too deeply");
    return type.id ? add_named(*type.id, depth) : finish(model_.add({}), describe(type, depth));
  }

  size_t add_named(const TypeId& id, int depth) {
    if (const auto known = places_.find(id); known != places_.end()) return known->second;
    const auto found = objects_.find(id);
    if (found == objects_.end()) throw BadValue("a type that it needs is missing");
    const TypeObject& object = found->second;
    if (object.form.kind == code::alias) {
      const size_t place = add(*object.form.parts.at(0), depth);
      return places_[id] = place;
    }
    // It has its place before its members, which may refer to it.
    const size_t place = places_[id] = model_.add({});
    WireType type = describe(object.form, depth);
    type.extensibility = extensibility_in(object.flags);
    type.name = object.name;
    for (const auto& member : object.members) type.members.push_back(describe(member, depth));
    return finish(place, std::move(type));
  }

  WireType::Member describe(const TypeObject::Member& member, int depth) {
    const auto has = [&](unsigned bit) { return (member.flags >> bit & 1U) != 0; };
    constexpr unsigned optional = 3;
    constexpr unsigned must_understand = 4;
    constexpr unsigned key = 5;
    constexpr unsigned is_default = 6;
    return {member.name,     member.id,        add(member.type, depth), has(key), has(optional), member.labels,
            has(is_default), member.name_hash, has(must_understand)};
  }

  /// All but the members that a type object lists.
  WireType describe(const TypeReference& form, int depth) {
    std::vector<size_t> parts;
    for (const auto& part : form.parts) parts.push_back(add(*part, depth));
    const uint32_t bound = form.bounds.empty() ? 0 : form.bounds.front();
    WireType type;
    switch (form.kind) {
      case code::string: type = {Kind::string, bound}; break;
      case code::sequence: type = {Kind::sequence, bound, parts.at(0)}; break;
      case code::array: type = array(parts.at(0), form.bounds); break;
      case code::enumeration:
      case code::bitmask:
      case code::bitset: type = WireType::enumeration(bound); break;
      case code::choice: type = {Kind::choice, 0, parts.at(0)}; break;
      case code::structure:
        type.kind = Kind::structure;
        if (model_.types[parts.at(0)].kind == Kind::structure) type.members = model_.types[parts.at(0)].members;
        break;
      case code::map:
        type.element = parts.at(0);
        type.key = parts.at(1);
        break;
      default: type = primitive(form.kind);
    }
    type.code = form.kind;
    if (form.kind != code::array) type.dimensions = form.bounds;
    return type;
  }

  static WireType primitive(uint8_t kind) {
    const xtypes::Primitive* known = xtypes::primitive_of(kind);
    // Vendors do not agree on the size of a wide character or a long double.
    const bool is_agreed = known != nullptr && (!known->is_new || known->size == 1);
    return is_agreed ? WireType{Kind::primitive, known->size} : WireType();
  }

  WireType array(size_t element, const std::vector<uint32_t>& dimensions) {
    if (dimensions.empty() || dimensions.size() > KeyLayout::deepest)
      throw BadValue("an array has no sound dimensions");
    size_t place = element;
    for (const uint32_t length : dimensions) place = model_.add_array(place, length);
    spend(dimensions.size());
    WireType type = model_.types[place];
    type.dimensions = dimensions;
    if (const WireType& inner = model_.types[element]; inner.kind == Kind::array)
      type.dimensions.insert(type.dimensions.end(), inner.dimensions.begin(), inner.dimensions.end());
    return type;
  }

  void spend(size_t members) {
    // Base types are copied, so a few bytes can stand for very many members.
    members_ += members;
    if (members_ > AnnouncedType::most_members) throw BadValue("it has too many members");
  }

  size_t finish(size_t place, WireType type) {
    uint64_t& sum = type.fingerprint;
    const auto mix = [&](uint64_t value) { sum = ((sum ^ sum >> 29U) + value + 1) * 0x9E37'79B9'7F4A'7C15; };
    mix(type.code);
    if (type.kind == Kind::structure || type.kind == Kind::choice) mix(static_cast<uint64_t>(type.extensibility));
    std::ranges::for_each(type.dimensions, mix);
    if (type.code >= code::sequence || type.code == code::choice) mix(model_.types[type.element].fingerprint);
    if (type.code == code::map) mix(model_.types[type.key].fingerprint);
    spend(1 + type.dimensions.size());
    for (const auto& member : type.members) {
      spend(1 + member.labels.size() + member.name.size() / 64);
      for (const uint32_t value : {member.id, member.name_hash}) mix(value);
      for (const bool flag : {member.is_key, member.is_optional, member.is_default}) mix(flag ? 1 : 0);
      for (const int32_t label : member.labels) mix(static_cast<uint32_t>(label));
      mix(model_.types[member.type].fingerprint);
    }
    model_.types[place] = std::move(type);
    return place;
  }

  const xtypes::TypeObjects& objects_;
  KeyLayout model_;
  std::map<TypeId, size_t> places_;
  size_t members_ = 0;
};
// NOLINTEND(misc-no-recursion)

std::shared_ptr<const KeyLayout> keys_in(KeyLayout model) {
  try {
    model.settle();
    return model.keys.empty() ? nullptr : std::make_shared<const KeyLayout>(std::move(model));
  } catch (const BadValue&) {
    return nullptr;
  }
}

/// Cyclone refuses a list that is longer than its count or has a group in it, and leaks types that list each other.
void list_only_what_it_needs(xtypes::TypeInformation::Variant& variant, const xtypes::TypeObjects& objects) {
  if (!variant.root) return;
  const std::vector<TypeId> closure = closure_of(variant.root->id, objects);
  std::set<TypeId> unlisted(closure.begin() + 1, closure.end());
  std::erase_if(variant.needs, [&](const xtypes::SizedId& needed) {
    return unlisted.erase(needed.id) == 0 || needed.id.group_size > 0 || needed.size == 0;
  });
  variant.count = std::max(variant.count, variant.needs.empty() ? -1 : static_cast<int32_t>(variant.needs.size()));
}

}  // namespace

AnnouncedType::AnnouncedType(TypeDescription serialized) : description(std::move(serialized)) {
  if (description.mapping.size() > most_bytes) throw BadValue("it is larger than 4MiB");
  information = xtypes::read_type_information(description.information);
  id = type_id_of(information);
  mapping = xtypes::read_type_mapping(description.mapping);
  if (mapping.objects.size() > most_objects) throw BadValue("it needs too many other types");
  for (auto* variant : {&information.minimal, &information.complete})
    list_only_what_it_needs(*variant, mapping.objects);
  model = ModelBuilder(mapping.objects).build(information.root());
  keys = keys_in(model);
  has_new_kinds = std::ranges::any_of(mapping.objects, [](const auto& entry) { return entry.second.has_new_kinds; });
}

std::shared_ptr<const AnnouncedType> AnnouncedType::read(const TypeDescription& serialized) {
  try {
    return std::make_shared<const AnnouncedType>(serialized);
  } catch (const BadValue&) {
    return nullptr;
  }
}

bool AnnouncedType::can_be_announced() const {
  const auto is_plain = [](const auto& variant) { return variant.root && variant.root->id.group_size == 0; };
  return is_plain(information.minimal) && is_plain(information.complete);
}

std::string type_id_of(const xtypes::TypeInformation& information) {
  Xcdr2Writer out;
  xtypes::write_type_id(out, information.root());
  return std::move(out.bytes);
}

std::vector<TypeId> closure_of(const TypeId& root, const xtypes::TypeObjects& objects) {
  std::vector<TypeId> ids{root};
  std::set<TypeId> seen{root};
  for (size_t next = 0; next < ids.size(); ++next) {
    const auto object = objects.find(ids[next]);
    if (object == objects.end()) continue;
    for (const TypeId& needed : object->second.needs) {
      if (seen.insert(needed).second) ids.push_back(needed);
    }
  }
  return ids;
}

}  // namespace qosbridge

#include "router/cyclone/xtypes.h"

#include <map>
#include <span>

namespace qosbridge::cyclone {
namespace {

using Kind = WireType::Kind;
using Identifier = DDS_XTypes_TypeIdentifier;

template <class Sequence>
auto items(const Sequence& sequence) {
  return std::span(sequence._buffer, sequence._length);
}

WireType::Extensibility extensibility_of(unsigned flags) {
  if ((flags & DDS_XTypes_IS_MUTABLE) != 0) return WireType::Extensibility::mutable_;
  return (flags & DDS_XTypes_IS_APPENDABLE) != 0 ? WireType::Extensibility::appendable
                                                 : WireType::Extensibility::final_;
}

WireType primitive(uint8_t kind) {
  // Cyclone 0.10 has no names for the two 8-bit integers.
  static const std::map<uint8_t, uint64_t> sizes{{DDS_XTypes_TK_BOOLEAN, 1},
                                                 {DDS_XTypes_TK_BYTE, 1},
                                                 {DDS_XTypes_TK_CHAR8, 1},
                                                 {0x0C, 1},
                                                 {0x0D, 1},
                                                 {DDS_XTypes_TK_INT16, 2},
                                                 {DDS_XTypes_TK_UINT16, 2},
                                                 {DDS_XTypes_TK_INT32, 4},
                                                 {DDS_XTypes_TK_UINT32, 4},
                                                 {DDS_XTypes_TK_FLOAT32, 4},
                                                 {DDS_XTypes_TK_INT64, 8},
                                                 {DDS_XTypes_TK_UINT64, 8},
                                                 {DDS_XTypes_TK_FLOAT64, 8}};
  return sizes.contains(kind) ? WireType{Kind::primitive, sizes.at(kind)} : WireType();
}

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest
class LayoutBuilder {
 public:
  explicit LayoutBuilder(const DDS_XTypes_TypeMapping& mapping) : mapping_(mapping) {}

  KeyLayout build(const Identifier& type) {
    layout_.root = add(type, 0);
    layout_.settle();
    return std::move(layout_);
  }

 private:
  size_t add(const Identifier& id, int depth) {
    if (++depth > KeyLayout::deepest) throw BadValue("it is nested too deeply");
    const auto& of = id._u;
    switch (id._d) {
      case DDS_XTypes_TI_STRING8_SMALL: return layout_.add({Kind::string, of.string_sdefn.bound});
      case DDS_XTypes_TI_STRING8_LARGE: return layout_.add({Kind::string, of.string_ldefn.bound});
      case DDS_XTypes_TI_PLAIN_SEQUENCE_SMALL:
        return layout_.add_sequence(add(*of.seq_sdefn.element_identifier, depth), of.seq_sdefn.bound);
      case DDS_XTypes_TI_PLAIN_SEQUENCE_LARGE:
        return layout_.add_sequence(add(*of.seq_ldefn.element_identifier, depth), of.seq_ldefn.bound);
      case DDS_XTypes_TI_PLAIN_ARRAY_SMALL:
        return add_array(*of.array_sdefn.element_identifier, of.array_sdefn.array_bound_seq, depth);
      case DDS_XTypes_TI_PLAIN_ARRAY_LARGE:
        return add_array(*of.array_ldefn.element_identifier, of.array_ldefn.array_bound_seq, depth);
      case DDS_XTypes_EK_COMPLETE: return add_named(id, depth);
      default: return layout_.add(primitive(id._d));
    }
  }

  template <class Bounds>
  size_t add_array(const Identifier& element, const Bounds& bounds, int depth) {
    size_t place = add(element, depth);
    for (const auto length : items(bounds)) place = layout_.add_array(place, length);
    return place;
  }

  size_t add_named(const Identifier& id, int depth) {
    for (const auto& pair : items(mapping_.identifier_object_pair_complete)) {
      if (ddsi_typeid_compare_impl(&pair.type_identifier, &id) != 0 || pair.type_object._d != DDS_XTypes_EK_COMPLETE)
        continue;
      // An id is a hash of what it names, so no type contains itself this way.
      if (!places_.contains(&pair)) places_[&pair] = add(pair.type_object._u.complete, depth);
      return places_[&pair];
    }
    return layout_.add({});
  }

  size_t add(const DDS_XTypes_CompleteTypeObject& type, int depth) {
    const auto& of = type._u;
    switch (type._d) {
      case DDS_XTypes_TK_ALIAS: return add(of.alias_type.body.common.related_type, depth);
      case DDS_XTypes_TK_ENUM: return layout_.add(WireType::enumeration(of.enumerated_type.header.common.bit_bound));
      case DDS_XTypes_TK_BITMASK: return layout_.add(WireType::enumeration(of.bitmask_type.header.common.bit_bound));
      case DDS_XTypes_TK_SEQUENCE:
        return layout_.add_sequence(add(of.sequence_type.element.common.type, depth),
                                    of.sequence_type.header.common.bound);
      case DDS_XTypes_TK_ARRAY:
        return add_array(of.array_type.element.common.type, of.array_type.header.common.bound_seq, depth);
      case DDS_XTypes_TK_STRUCTURE: return layout_.add(structure(of.struct_type, depth));
      case DDS_XTypes_TK_UNION: return layout_.add(choice(of.union_type, depth));
      default: return layout_.add({});
    }
  }

  WireType structure(const DDS_XTypes_CompleteStructType& source, int depth) {
    WireType type{Kind::structure, 0, 0, extensibility_of(source.struct_flags)};
    if (source.header.base_type._d != DDS_XTypes_TK_NONE) {
      const size_t base = add(source.header.base_type, depth);
      type.members = layout_.types[base].members;
    }
    for (const auto& [member, detail] : items(source.member_seq)) {
      type.members.push_back({detail.name, member.member_id, add(member.member_type_id, depth),
                              (member.member_flags & DDS_XTypes_IS_KEY) != 0,
                              (member.member_flags & DDS_XTypes_IS_OPTIONAL) != 0});
    }
    return type;
  }

  WireType choice(const DDS_XTypes_CompleteUnionType& source, int depth) {
    WireType type{Kind::choice, 0, add(source.discriminator.common.type_id, depth),
                  extensibility_of(source.union_flags)};
    for (const auto& [member, detail] : items(source.member_seq)) {
      const auto labels = items(member.label_seq);
      type.members.push_back({detail.name,
                              member.member_id,
                              add(member.type_id, depth),
                              false,
                              false,
                              {labels.begin(), labels.end()},
                              (member.member_flags & DDS_XTypes_IS_DEFAULT) != 0});
    }
    return type;
  }

  const DDS_XTypes_TypeMapping& mapping_;
  KeyLayout layout_;
  std::map<const void*, size_t> places_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

std::shared_ptr<ddsi_typeinfo_t> own(ddsi_typeinfo_t* type) {
  if (type == nullptr) return nullptr;
  return {type, [](ddsi_typeinfo_t* owned) {
            ddsi_typeinfo_fini(owned);
            dds_free(owned);
          }};
}

std::shared_ptr<ddsi_typeinfo_t> decode_type_information(const std::string& bytes) {
  const ddsi_sertype_cdr_data data = as_cdr(bytes);
  return bytes.empty() ? nullptr : own(ddsi_typeinfo_deser(&data));
}

std::string type_id_of(const ddsi_typeid_t* id) {
  if (id == nullptr || !ddsi_typeid_is_hash(id)) return "";
  return {reinterpret_cast<const char*>(id->x._u.equivalence_hash), sizeof id->x._u.equivalence_hash};
}

std::string type_id_of(const dds_qos_t& discovered) {
  const bool has_type = (discovered.present & QP_TYPE_INFORMATION) != 0;
  return has_type ? type_id_of(ddsi_typeinfo_complete_typeid(discovered.type_information)) : "";
}

std::shared_ptr<const KeyLayout> layout_of(const TypeDescription& type) {
  const auto information = decode_type_information(type.information);
  const ddsi_sertype_cdr_data data = as_cdr(type.mapping);
  ddsi_typemap_t* mapping = information && data.sz > 0 ? ddsi_typemap_deser(&data) : nullptr;
  if (mapping == nullptr) return nullptr;
  const std::shared_ptr<ddsi_typemap_t> owner(mapping, [](ddsi_typemap_t* owned) {
    ddsi_typemap_fini(owned);
    dds_free(owned);
  });
  try {
    KeyLayout layout = LayoutBuilder(mapping->x).build(information->x.complete.typeid_with_size.type_id);
    return layout.keys.empty() ? nullptr : std::make_shared<const KeyLayout>(std::move(layout));
  } catch (const BadValue&) {
    return nullptr;
  }
}

}  // namespace qosbridge::cyclone

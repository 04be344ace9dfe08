#include "routes/payload/type_object.h"

#include <algorithm>

#include "config/model/diagnostics.h"
#include "config/model/hashes.h"
#include "config/model/key_layout.h"

namespace qosbridge::xtypes {
namespace {

std::shared_ptr<const TypeReference> shared(TypeReference type) {
  return std::make_shared<const TypeReference>(std::move(type));
}

constexpr uint8_t minimal_id = 0xF1;
constexpr uint8_t complete_id = 0xF2;
constexpr uint8_t group_id = 0xB0;

// Each plain type has a small form, and a large one whose number is one higher.
constexpr uint8_t plain_string = 0x70;
constexpr uint8_t plain_wide_string = 0x72;
constexpr uint8_t plain_sequence = 0x80;
constexpr uint8_t plain_array = 0x90;
constexpr uint8_t plain_map = 0xA0;

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest
class ObjectReader {
 public:
  explicit ObjectReader(Xcdr2Reader& in) : in_(in) {}

  TypeObject read() {
    object_.bytes = in_.delimited([&] {
      is_complete_ = is_complete(in_.u8());
      object_.form.kind = in_.u8();
      body();
    });
    return std::move(object_);
  }

  TypeReference reference(int depth = 0) {
    if (depth > KeyLayout::deepest) throw BadValue("it is nested too deeply");
    const uint8_t kind = in_.u8();
    if (kind == minimal_id || kind == complete_id || kind == group_id) return {code::none, id(kind)};
    if (kind >= plain_string) return plain(kind, depth);
    const Primitive* primitive = primitive_of(kind);
    if (primitive == nullptr && kind != code::none) throw BadValue("it has an unknown kind of type");
    note_new(primitive != nullptr && primitive->is_new);
    return {kind};
  }

 private:
  using Member = TypeObject::Member;

  static bool is_complete(uint8_t kind) {
    if (kind != minimal_id && kind != complete_id) throw BadValue("it is neither minimal nor complete");
    return kind == complete_id;
  }

  void note_new(bool is_new) { object_.has_new_kinds = object_.has_new_kinds || is_new; }

  TypeId id(uint8_t kind) {
    TypeId result;
    const auto hash = [&](uint8_t of) {
      result.is_complete = is_complete(of);
      std::ranges::copy(in_.bytes(result.hash.size()), result.hash.begin());
    };
    if (kind == group_id) {
      in_.delimited([&] {
        hash(in_.u8());
        result.group_size = std::max(in_.u32(), 1U);
        result.place_in_group = in_.u32();
      });
    } else {
      hash(kind);
    }
    note_new(kind == group_id);
    object_.needs.insert(result);
    return result;
  }

  TypeReference plain(uint8_t kind, int depth) {
    static const std::map<unsigned, uint8_t> kinds{{plain_string, code::string},
                                                   {plain_wide_string, code::wide_string},
                                                   {plain_sequence, code::sequence},
                                                   {plain_array, code::array},
                                                   {plain_map, code::map}};
    const auto known = kinds.find(kind & ~1U);
    if (known == kinds.end()) throw BadValue("it has an unknown kind of type");
    TypeReference type{known->second};
    note_new(type.kind == code::wide_string || type.kind == code::map);
    const bool is_collection = type.kind >= code::sequence;
    if (is_collection) {
      in_.u8();
      in_.u16();
    }
    const auto bound = [&] { type.bounds.push_back(kind % 2 == 0 ? in_.u8() : in_.u32()); };
    type.kind == code::array ? in_.numbers(bound) : bound();
    if (is_collection) type.parts.push_back(shared(reference(depth + 1)));
    if (type.kind == code::map) {
      in_.u16();
      type.parts.push_back(shared(reference(depth + 1)));
    }
    return type;
  }

  // Annotations say nothing of the wire. They are read for the types that they need, and for their byte order.

  void annotation_value() {
    const uint8_t kind = in_.u8();
    const Primitive* primitive = primitive_of(kind);
    note_new(primitive != nullptr && primitive->is_new);
    if (primitive != nullptr && primitive->size <= 8) return void(in_.number(primitive->size));
    if (kind == code::enumeration) return void(in_.u32());
    if (kind == code::string) return void(in_.text());
    // Vendors count a wide string differently. It is the last of its part wherever it can stand.
    note_new(true);
  }

  void custom_annotations() {
    const auto parameter = [&] {
      in_.delimited([&] {
        in_.bytes(4);
        annotation_value();
      });
    };
    const auto annotation = [&] {
      in_.delimited([&] {
        reference();
        in_.optional([&] { in_.list(parameter); });
      });
    };
    in_.optional([&] { in_.list(annotation); });
  }

  void member_annotations() {
    if (!is_complete_) return;
    in_.optional([&] {
      in_.delimited([&] {
        in_.optional([&] { in_.text(); });
        for (int limit = 0; limit < 2; ++limit) in_.optional([&] { annotation_value(); });
        in_.optional([&] { in_.text(); });
      });
    });
    custom_annotations();
  }

  void type_annotations() {
    if (!is_complete_) return;
    const auto verbatim = [&] {
      for (int part = 0; part < 3; ++part) in_.text();
    };
    in_.optional([&] { in_.delimited([&] { in_.optional(verbatim); }); });
    custom_annotations();
  }

  void type_detail() {
    type_annotations();
    if (is_complete_) object_.name = in_.text();
  }

  void name(Member& member) {
    if (is_complete_) {
      member.name = in_.text();
      member.name_hash = name_hash(member.name);
      return;
    }
    const std::string_view hash = in_.bytes(4);
    for (size_t i = hash.size(); i > 0; --i) member.name_hash = member.name_hash << 8U | uint8_t(hash[i - 1]);
  }

  /// `common` reads what each has before its name.
  void members(const std::function<void(Member&)>& common) {
    in_.list([&] {
      in_.delimited([&] {
        Member& member = object_.members.emplace_back();
        common(member);
        name(member);
        member_annotations();
      });
    });
  }

  void field(Member& member) {
    member.id = in_.u32();
    member.flags = in_.u16();
    member.type = reference();
  }

  /// Flags and a type, and then what `annotations` reads.
  void part(void (ObjectReader::*annotations)()) {
    in_.delimited([&] {
      in_.u16();
      object_.form.parts.push_back(shared(reference()));
      (this->*annotations)();
    });
  }

  void structure() {
    in_.delimited([&] {
      object_.form.parts.push_back(shared(reference()));
      type_detail();
    });
    members([&](Member& member) { field(member); });
  }

  void choice() {
    in_.delimited([&] { type_detail(); });
    part(&ObjectReader::type_annotations);
    members([&](Member& member) {
      field(member);
      in_.numbers([&] { member.labels.push_back(static_cast<int32_t>(in_.u32())); });
    });
  }

  void collection() {
    TypeReference& form = object_.form;
    const auto bound = [&] { form.bounds.push_back(in_.u32()); };
    in_.delimited([&] {
      form.kind == code::array ? in_.numbers(bound) : bound();
      if (is_complete_) form.kind == code::array ? type_detail() : in_.optional([&] { type_detail(); });
    });
    part(&ObjectReader::member_annotations);
    if (form.kind != code::map) return;
    part(&ObjectReader::member_annotations);
    std::ranges::reverse(form.parts);
  }

  void enumerated() {
    in_.delimited([&] {
      object_.form.bounds.push_back(in_.u16());
      type_detail();
    });
    members([&](Member& member) {
      const auto common = [&] {
        member.id = object_.form.kind == code::bitmask ? in_.u16() : in_.u32();
        member.flags = in_.u16();
      };
      object_.form.kind == code::bitmask ? common() : void(in_.delimited(common));
    });
  }

  void bitset() {
    uint32_t bits = 0;
    in_.delimited([&] { type_detail(); });
    members([&](Member& member) {
      member.id = in_.u16();
      member.flags = in_.u16();
      bits = std::max(bits, member.id + in_.u8());
      in_.u8();
    });
    object_.form.bounds.push_back(bits);
  }

  void annotation() {
    in_.delimited([&] { is_complete_ ? void(in_.text()) : void(); });
    in_.list([&] {
      in_.delimited([&] {
        Member parameter;
        in_.u16();
        reference();
        name(parameter);
        annotation_value();
      });
    });
  }

  void alias() {
    in_.delimited([&] { type_detail(); });
    part(&ObjectReader::member_annotations);
  }

  void body() {
    static const std::map<uint8_t, void (ObjectReader::*)()> readers{
        {code::alias, &ObjectReader::alias},         {code::enumeration, &ObjectReader::enumerated},
        {code::bitmask, &ObjectReader::enumerated},  {code::annotation, &ObjectReader::annotation},
        {code::structure, &ObjectReader::structure}, {code::choice, &ObjectReader::choice},
        {code::bitset, &ObjectReader::bitset},       {code::sequence, &ObjectReader::collection},
        {code::array, &ObjectReader::collection},    {code::map, &ObjectReader::collection}};
    const uint8_t kind = object_.form.kind;
    const auto reader = readers.find(kind);
    note_new(reader == readers.end() || kind == code::annotation || kind == code::bitset || kind == code::map);
    // A later version of XTypes may add kinds. Such a type is passed on, and nothing behind it can be found.
    if (reader == readers.end()) return void(object_.form.kind = code::none);
    const auto content = [&] {
      object_.flags = in_.u16();
      (this->*reader->second)();
    };
    kind == code::bitmask || kind == code::bitset ? void(in_.delimited(content)) : content();
  }

  Xcdr2Reader& in_;
  TypeObject object_;
  bool is_complete_ = false;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

const Primitive* primitive_of(uint8_t kind) {
  static const std::map<uint8_t, Primitive> primitives{{0x01, {"boolean", 1}},
                                                       {0x02, {"octet", 1}},
                                                       {0x03, {"int16", 2}},
                                                       {0x04, {"int32", 4}},
                                                       {0x05, {"int64", 8}},
                                                       {0x06, {"uint16", 2}},
                                                       {0x07, {"uint32", 4}},
                                                       {0x08, {"uint64", 8}},
                                                       {0x09, {"float", 4}},
                                                       {0x0A, {"double", 8}},
                                                       {0x0B, {"long double", 16, true}},
                                                       {0x0C, {"int8", 1, true}},
                                                       {0x0D, {"uint8", 1, true}},
                                                       {0x10, {"char", 1}},
                                                       {0x11, {"wchar", 2, true}}};
  const auto found = primitives.find(kind);
  return found == primitives.end() ? nullptr : &found->second;
}

bool TypeObject::is_named_by(const TypeId& id) const {
  if (id.is_complete != (static_cast<uint8_t>(bytes.at(4)) == complete_id)) return false;
  // A group's hash is that of all its types in a form of their own, which nobody sends.
  return id.group_size > 0 || std::equal(id.hash.begin(), id.hash.end(), md5_of(bytes).begin());
}

std::optional<TypeId> read_type_id(Xcdr2Reader& in) { return ObjectReader(in).reference().id; }

void write_type_id(Xcdr2Writer& out, const TypeId& id) {
  const auto hash = [&] {
    out.u8(id.is_complete ? complete_id : minimal_id);
    out.bytes.append(id.hash.begin(), id.hash.end());
  };
  if (id.group_size == 0) return hash();
  out.u8(group_id);
  out.delimited([&] {
    hash();
    out.u32(id.group_size);
    out.u32(id.place_in_group);
  });
}

TypeObject read_type_object(Xcdr2Reader& in) { return ObjectReader(in).read(); }

}  // namespace qosbridge::xtypes

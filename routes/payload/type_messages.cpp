#include "routes/payload/type_messages.h"

#include <fmt/format.h>

#include "config/model/diagnostics.h"
#include "config/model/text.h"

namespace qosbridge::xtypes {
namespace {

constexpr uint32_t minimal_member = 0x1001;
constexpr uint32_t complete_member = 0x1002;
constexpr uint32_t get_types = 0x018252D3;
constexpr uint32_t get_dependencies = 0x05AAFB31;
constexpr std::string_view service_name = "dds.builtin.TOS.";
constexpr size_t guid_size = 16;
constexpr size_t prefix_size = 12;

/// The members of requests and replies have `@hashid`.
uint32_t member_id(std::string_view name) { return name_hash(name) & 0x0FFF'FFFFU; }

std::optional<SizedId> read_sized_id(Xcdr2Reader& in) {
  std::optional<SizedId> result;
  in.delimited([&] {
    if (const auto id = read_type_id(in)) result = {*id, in.u32()};
  });
  return result;
}

void write_sized_id(Xcdr2Writer& out, const std::optional<SizedId>& sized) {
  out.delimited([&] {
    sized ? write_type_id(out, sized->id) : out.u8(code::none);
    out.u32(sized ? sized->size : 0);
  });
}

void read_variant(Xcdr2Reader& in, bool is_complete, TypeInformation::Variant& variant) {
  const auto read_own_kind = [&] {
    const auto sized = read_sized_id(in);
    return sized && sized->id.is_complete == is_complete ? sized : std::nullopt;
  };
  in.delimited([&] {
    variant.root = read_own_kind();
    variant.count = static_cast<int32_t>(in.u32());
    in.list([&] {
      if (const auto needed = read_own_kind()) variant.needs.push_back(*needed);
    });
  });
}

void read_objects(Xcdr2Reader& in, TypeObjects& objects) {
  in.list([&] {
    const auto id = read_type_id(in);
    TypeObject object = read_type_object(in);
    if (id && object.is_named_by(*id)) objects.emplace(*id, std::move(object));
  });
}

void write_objects(Xcdr2Writer& out, const std::vector<std::pair<TypeId, const TypeObject*>>& objects) {
  out.list(objects, [&](const auto& pair) {
    write_type_id(out, pair.first);
    out.aligned(pair.second->bytes);
  });
}

void read_id_pairs(Xcdr2Reader& in, std::map<TypeId, TypeId>& pairs) {
  in.list([&] {
    const auto complete = read_type_id(in);
    const auto minimal = read_type_id(in);
    if (complete && minimal && complete->is_complete && !minimal->is_complete) pairs.emplace(*complete, *minimal);
  });
}

void write_id_pairs(Xcdr2Writer& out, const std::map<TypeId, TypeId>& pairs) {
  out.list(pairs, [&](const auto& pair) {
    write_type_id(out, pair.first);
    write_type_id(out, pair.second);
  });
}

/// A reader of what follows the payload's header.
Xcdr2Reader open_payload(std::string& payload) {
  constexpr size_t header_size = 4;
  if (payload.size() < header_size || payload[0] != 0 || (payload[1] != 6 && payload[1] != 7))
    throw BadValue("it is not in XCDR2");
  return Xcdr2Reader(std::span(payload).subspan(header_size), payload[1] == 6);
}

void read_identity(Xcdr2Reader& in, LookupRequest& request) {
  request.writer = in.bytes(guid_size);
  request.sequence = uint64_t{in.u32()} << 32U;
  request.sequence |= in.u32();
}

/// A writer that has the payload's header and the request's identity.
Xcdr2Writer start_payload(const LookupRequest& request) {
  Xcdr2Writer out{std::string("\0\7\0\0", 4) + request.writer};
  out.u32(request.sequence >> 32U);
  out.u32(request.sequence);
  return out;
}

std::string finish_payload(Xcdr2Writer& out) {
  out.aligned("");
  return std::move(out.bytes);
}

}  // namespace

TypeInformation read_type_information(std::string bytes, bool is_big_endian) {
  TypeInformation information;
  Xcdr2Reader in(bytes, is_big_endian);
  in.members([&](uint32_t id) {
    if (id == minimal_member) read_variant(in, false, information.minimal);
    if (id == complete_member) read_variant(in, true, information.complete);
  });
  if (!information.minimal.root && !information.complete.root) throw BadValue("it names no type");
  return information;
}

std::string write_type_information(const TypeInformation& information, bool is_big_endian) {
  Xcdr2Writer out{"", is_big_endian};
  const auto write = [&](const TypeInformation::Variant& variant) {
    out.delimited([&] {
      write_sized_id(out, variant.root);
      out.u32(static_cast<uint32_t>(variant.count));
      out.list(variant.needs, [&](const SizedId& needed) { write_sized_id(out, needed); });
    });
  };
  out.delimited([&] {
    out.member(minimal_member, [&] { write(information.minimal); });
    out.member(complete_member, [&] { write(information.complete); });
  });
  return std::move(out.bytes);
}

TypeMapping read_type_mapping(std::string bytes) {
  TypeMapping mapping;
  Xcdr2Reader in(bytes);
  read_objects(in, mapping.objects);
  read_objects(in, mapping.objects);
  read_id_pairs(in, mapping.minimal_ids);
  return mapping;
}

std::string write_type_mapping(const TypeMapping& mapping) {
  Xcdr2Writer out;
  for (const bool is_complete : {false, true}) {
    std::vector<std::pair<TypeId, const TypeObject*>> objects;
    for (const auto& [id, object] : mapping.objects) {
      if (id.is_complete == is_complete) objects.emplace_back(id, &object);
    }
    write_objects(out, objects);
  }
  write_id_pairs(out, mapping.minimal_ids);
  return std::move(out.bytes);
}

LookupRequest read_request(std::string payload) {
  LookupRequest request;
  Xcdr2Reader in = open_payload(payload);
  read_identity(in, request);
  if (const std::string name = in.text(); name.starts_with(service_name))
    request.addressee = from_hex(name.substr(service_name.size(), 2 * prefix_size));
  if (request.addressee.size() != prefix_size || request.addressee == std::string(prefix_size, '\0'))
    request.addressee.clear();
  const auto read_ids = [&] {
    if (const auto id = read_type_id(in)) request.ids.push_back(*id);
  };
  in.delimited([&] {
    const uint32_t operation = in.u32();
    if (operation != get_types && operation != get_dependencies) throw BadValue("its operation is unknown");
    request.wants_dependencies = operation == get_dependencies;
    in.members([&](uint32_t id) {
      if (id == member_id("type_ids")) in.list(read_ids);
    });
  });
  return request;
}

std::string write_request(const LookupRequest& request) {
  Xcdr2Writer out = start_payload(request);
  std::string prefix = request.addressee;
  prefix.resize(prefix_size);
  out.text(fmt::format("{}{}000001c1", service_name, to_hex(prefix)));
  const auto write_ids = [&] { out.list(request.ids, [&](const TypeId& id) { write_type_id(out, id); }); };
  out.delimited([&] {
    out.u32(request.wants_dependencies ? get_dependencies : get_types);
    out.delimited([&] { out.member(member_id("type_ids"), write_ids); });
  });
  return finish_payload(out);
}

TypeMapping read_reply(std::string payload) {
  TypeMapping mapping;
  Xcdr2Reader in = open_payload(payload);
  LookupRequest related;
  read_identity(in, related);
  if (const uint32_t exception = in.u32(); exception != 0) return mapping;
  const auto read_result = [&] {
    if (const uint32_t error = in.u32(); error != 0) return;
    in.members([&](uint32_t id) {
      if (id == member_id("types")) read_objects(in, mapping.objects);
      if (id == member_id("complete_to_minimal")) read_id_pairs(in, mapping.minimal_ids);
    });
  };
  in.delimited([&] {
    if (in.u32() == get_types) in.delimited(read_result);
  });
  return mapping;
}

std::string write_reply(const LookupRequest& request, const LookupReply& reply) {
  Xcdr2Writer out = start_payload(request);
  const auto write_types = [&] {
    out.member(member_id("types"), [&] { write_objects(out, reply.objects); });
    out.member(member_id("complete_to_minimal"), [&] { write_id_pairs(out, reply.minimal_ids); });
  };
  const auto write_dependencies = [&] {
    out.member(member_id("dependent_typeids"),
               [&] { out.list(reply.dependencies, [&](const SizedId& needed) { write_sized_id(out, needed); }); });
    out.member(member_id("continuation_point"), [&] { out.u32(0); });
  };
  constexpr uint32_t no_error = 0;
  out.u32(no_error);
  out.delimited([&] {
    out.u32(request.wants_dependencies ? get_dependencies : get_types);
    out.delimited([&] {
      out.u32(no_error);
      out.delimited([&] { request.wants_dependencies ? write_dependencies() : write_types(); });
    });
  });
  return finish_payload(out);
}

}  // namespace qosbridge::xtypes

// What DDS says of types: an endpoint's type information, and the requests and replies of the type lookup service.
// Each reader takes untrusted input, and throws BadValue.
#pragma once

#include "routes/payload/type_object.h"

namespace qosbridge::xtypes {

struct SizedId {
  TypeId id;
  /// Of the type object, in bytes.
  uint32_t size = 0;
};

struct TypeInformation {
  struct Variant {
    /// Nothing if the endpoint does not announce this variant.
    std::optional<SizedId> root;
    /// How many types the root needs, or -1. `needs` may list fewer.
    int32_t count = 0;
    std::vector<SizedId> needs;
  };

  Variant minimal;
  Variant complete;

  /// The complete type, or else the minimal one. One of them is there in whatever has been read.
  [[nodiscard]] const TypeId& root() const { return complete.root ? complete.root->id : minimal.root->id; }
};

TypeInformation read_type_information(std::string bytes, bool is_big_endian = false);
std::string write_type_information(const TypeInformation& information, bool is_big_endian = false);

/// The type objects of one type. Written, it is the TypeMapping of Cyclone DDS, which the store keeps.
struct TypeMapping {
  TypeObjects objects;
  /// By complete id.
  std::map<TypeId, TypeId> minimal_ids;
};

TypeMapping read_type_mapping(std::string bytes);
std::string write_type_mapping(const TypeMapping& mapping);

struct LookupRequest {
  /// The requesting writer's GUID and a sequence number, which the reply repeats.
  std::string writer = std::string(16, '\0');
  uint64_t sequence = 0;
  /// The GUID prefix of the participant that is to answer. Empty for any.
  std::string addressee{};
  /// It asks which types the listed ones need, and not for their objects.
  bool wants_dependencies = false;
  std::vector<TypeId> ids{};
};

struct LookupReply {
  /// Cyclone DDS takes a type only after the one that needs it.
  std::vector<std::pair<TypeId, const TypeObject*>> objects;
  std::map<TypeId, TypeId> minimal_ids;
  std::vector<SizedId> dependencies;
};

// These take and give whole payloads.
LookupRequest read_request(std::string payload);
std::string write_request(const LookupRequest& request);
/// Leaves out each object that is not what its id says, and gives nothing for any other kind of reply.
TypeMapping read_reply(std::string payload);
std::string write_reply(const LookupRequest& request, const LookupReply& reply);

}  // namespace qosbridge::xtypes

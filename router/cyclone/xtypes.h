// Types as XTypes serializes them.
#pragma once

#include <memory>

#include "router/cyclone/internals.h"

namespace qosbridge::cyclone {

/// Cyclone only reads it.
inline ddsi_sertype_cdr_data as_cdr(const std::string& bytes) {
  return {static_cast<uint32_t>(bytes.size()), reinterpret_cast<unsigned char*>(const_cast<char*>(bytes.data()))};
}

/// Takes over what a Cyclone function has allocated.
std::shared_ptr<ddsi_typeinfo_t> own(ddsi_typeinfo_t* type);

/// Null if the bytes are none or malformed.
std::shared_ptr<ddsi_typeinfo_t> decode_type_information(const std::string& bytes);

/// For Terms::type_id.
std::string type_id_of(const ddsi_typeid_t* id);
std::string type_id_of(const dds_qos_t& discovered);

/// Null for a type with no key, or with one that the router cannot find.
std::shared_ptr<const KeyLayout> layout_of(const TypeDescription& type);

}  // namespace qosbridge::cyclone

#include "router/cyclone/internal/type_matching.h"

#include <utility>

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {

void TypeMatching::allow(const Endpoint& reader, const AnnouncedType& type) {
  const std::lock_guard lock(mutex_);
  const xtypes::TypeId& minimal = type.information.minimal.root->id;
  allowed_[reader.topic][reader.guid].insert(minimal);
  match(reader.guid, minimal);
}

void TypeMatching::forget(const Endpoint& reader) {
  const std::lock_guard lock(mutex_);
  const auto topic = allowed_.find(reader.topic);
  if (topic != allowed_.end() && topic->second.erase(reader.guid) > 0 && topic->second.empty()) allowed_.erase(topic);
}

void TypeMatching::on_new_mirror(const std::string& topic, const AnnouncedType& type) {
  const std::lock_guard lock(mutex_);
  const auto readers = allowed_.find(topic);
  if (readers == allowed_.end()) return;
  const xtypes::TypeId& minimal = type.information.minimal.root->id;
  for (const auto& [reader, types] : readers->second) {
    if (types.contains(minimal)) match(reader, minimal);
  }
}

/// For as long as Cyclone matches it anew, the reader has the mirror's type.
void TypeMatching::match(const Guid& reader, const xtypes::TypeId& minimal) {
  const Awake awake(&domain_);
  const ddsi_guid_t guid = internal_guid(reader);
  ddsi_proxy_reader* proxy = entidx_lookup_proxy_reader_guid(domain_.entity_index, &guid);
  if (proxy == nullptr || proxy->c.type_pair == nullptr) return;
  ddsi_typeid_t id{};
  id.x._d = DDS_XTypes_EK_MINIMAL;
  std::ranges::copy(minimal.hash, id.x._u.equivalence_hash);
  ddsi_type* type = nullptr;
  {
    const Locked locked(domain_.typelib_lock);
    ddsi_type_ref_id_locked(&domain_, &type, &id);
  }
  const auto swap_types = [&] {
    const Locked locked(proxy->e.qos_lock);
    std::swap(proxy->c.type_pair->minimal, type);
  };
  swap_types();
  ddsi_update_proxy_endpoint_matching(&domain_, reinterpret_cast<ddsi_generic_proxy_endpoint*>(proxy));
  swap_types();
  ddsi_type_unref(&domain_, type);
}

}  // namespace qosbridge::cyclone

#include "routes/payload/type_catalog.h"

namespace qosbridge {

using xtypes::TypeId;

void TypeCatalog::offer(const std::shared_ptr<const AnnouncedType>& type) {
  if (offers_to_next_sweep_-- == 0) {
    for (auto& [id, holders] : by_id_) std::erase_if(holders, [](const auto& holder) { return holder.expired(); });
    std::erase_if(by_id_, [](const auto& entry) { return entry.second.empty(); });
    offers_to_next_sweep_ = by_id_.size() / 4;
  }
  for (const auto& [id, object] : type->mapping.objects) by_id_[id].insert(type);
  for (const auto& [complete, minimal] : type->mapping.minimal_ids) by_id_[minimal].insert(type);
}

std::shared_ptr<const AnnouncedType> TypeCatalog::holder_of(const TypeId& id) const {
  const auto holders = by_id_.find(id);
  if (holders == by_id_.end()) return nullptr;
  for (const auto& holder : holders->second) {
    if (auto type = holder.lock()) return type;
  }
  return nullptr;
}

std::string TypeCatalog::answer(const xtypes::LookupRequest& request, bool with_new_kinds) const {
  xtypes::LookupReply reply;
  // The reply points into these.
  std::set<std::shared_ptr<const AnnouncedType>> used;
  std::set<TypeId> listed;
  for (const TypeId& asked : std::set(request.ids.begin(), request.ids.end())) {
    const auto type = holder_of(asked);
    if (!type || (type->has_new_kinds && !with_new_kinds)) continue;
    used.insert(type);
    const xtypes::TypeObjects& objects = type->mapping.objects;
    // Where the source has answered for its minimal type with the complete one, so does the mirror.
    const bool is_replaced = !objects.contains(asked);
    if (is_replaced) reply.minimal_ids.emplace(type->information.root(), asked);
    const TypeId& root = is_replaced ? type->information.root() : asked;
    const bool is_whole = is_replaced || request.wants_dependencies;
    for (const TypeId& id : is_whole ? closure_of(root, objects) : std::vector{root}) {
      const auto object = objects.find(id);
      if (object == objects.end() || !listed.insert(id).second) continue;
      reply.objects.emplace_back(id, &object->second);
      if (id != root) reply.dependencies.push_back({id, static_cast<uint32_t>(object->second.bytes.size())});
    }
  }
  return used.empty() ? "" : xtypes::write_reply(request, reply);
}

}  // namespace qosbridge

// The types that a domain's mirrors announce, for whoever asks for them. Not thread-safe.
#pragma once

#include "routes/payload/announced_type.h"

namespace qosbridge {

class TypeCatalog {
 public:
  /// It is offered for as long as anyone else holds it.
  void offer(const std::shared_ptr<const AnnouncedType>& type);

  /// The reply's payload. Empty if it has none of the types. Unless `with_new_kinds`, it leaves out each type that
  /// would crash an application on Cyclone DDS 0.10.
  [[nodiscard]] std::string answer(const xtypes::LookupRequest& request, bool with_new_kinds) const;

 private:
  [[nodiscard]] std::shared_ptr<const AnnouncedType> holder_of(const xtypes::TypeId& id) const;

  using Holders = std::set<std::weak_ptr<const AnnouncedType>, std::owner_less<>>;
  std::map<xtypes::TypeId, Holders> by_id_;
  size_t offers_to_next_sweep_ = 0;
};

}  // namespace qosbridge

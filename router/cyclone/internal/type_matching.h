// Matches mirrors with readers of other types than their own. By itself, Cyclone matches only equal types here; see
// discovery_filter.h. Any thread may call it.
#pragma once

#include <map>
#include <mutex>
#include <set>

#include "routes/payload/announced_type.h"

struct ddsi_domaingv;

namespace qosbridge::cyclone {

class TypeMatching {
 public:
  explicit TypeMatching(ddsi_domaingv& domain) : domain_(domain) {}

  /// Matches the reader with the mirrors of that type which it suits in all else, now and later.
  void allow(const Endpoint& reader, const AnnouncedType& type);
  void forget(const Endpoint& reader);

  void on_new_mirror(const std::string& topic, const AnnouncedType& type);

 private:
  void match(const Guid& reader, const xtypes::TypeId& minimal);

  ddsi_domaingv& domain_;
  std::mutex mutex_;
  /// By topic and reader: the minimal ids of the types that it takes.
  std::map<std::string, std::map<Guid, std::set<xtypes::TypeId>>> allowed_;
};

}  // namespace qosbridge::cyclone

// An endpoint's XTypes type, whole: what a mirror announces, and what keys and matching need of it.
#pragma once

#include <memory>

#include "config/model/key_layout.h"
#include "routes/endpoint.h"
#include "routes/payload/type_messages.h"

namespace qosbridge {

struct AnnouncedType {
  /// The limits for one type, with all that it needs.
  static constexpr size_t most_objects = 4096;
  static constexpr size_t most_bytes = size_t{4} << 20U;
  static constexpr size_t most_members = 200'000;

  /// Throws BadValue for one that is malformed, incomplete or past a limit.
  explicit AnnouncedType(TypeDescription serialized);

  /// Null where the constructor would throw.
  static std::shared_ptr<const AnnouncedType> read(const TypeDescription& serialized);

  /// Whether Cyclone DDS 0.10 takes its information, which it does only with two plain hashes.
  [[nodiscard]] bool can_be_announced() const;

  TypeDescription description;
  /// As EndpointSpec::type_id.
  std::string id;
  /// It lists no type that is not in `mapping`.
  xtypes::TypeInformation information;
  xtypes::TypeMapping mapping;
  KeyLayout model;
  /// Null unless it has a key that the router can find.
  std::shared_ptr<const KeyLayout> keys;
  /// An application on Cyclone DDS 0.10 would crash on its type objects.
  bool has_new_kinds = false;
};

/// For EndpointSpec::type_id.
std::string type_id_of(const xtypes::TypeInformation& information);

/// The root and all that it needs, each after one that needs it. An id that `objects` lacks ends its branch.
std::vector<xtypes::TypeId> closure_of(const xtypes::TypeId& root, const xtypes::TypeObjects& objects);

}  // namespace qosbridge

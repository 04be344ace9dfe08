// What discovery tells of other applications. All text in here comes from the network.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <map>
#include <memory>
#include <string>

#include "config/key_layout.h"
#include "config/qos.h"
#include "config/text.h"

namespace qosbridge {

/// Sixteen bytes that identify something: an entity, or an instance by its key hash.
struct Id128 {
  std::array<uint8_t, 16> bytes{};

  bool operator==(const Id128& other) const { return std::memcmp(bytes.data(), other.bytes.data(), 16) == 0; }
  bool operator<(const Id128& other) const { return std::memcmp(bytes.data(), other.bytes.data(), 16) < 0; }

  struct Hash {
    size_t operator()(const Id128& id) const noexcept {
      return std::hash<std::string_view>()({reinterpret_cast<const char*>(id.bytes.data()), id.bytes.size()});
    }
  };
};

/// In network byte order.
using Guid = Id128;
using KeyHash = Id128;

std::string format_guid(const Guid& guid);

struct Participant {
  Guid guid;
  /// Each is empty where the participant does not tell.
  std::string host;
  std::string process;
  std::string process_id;
  /// Empty unless it is a router; see `post_of`.
  std::string post{};
};

enum class Role { writer, reader };

/// A type in the serialized forms of XTypes. Both are empty where it is not known.
struct TypeDescription {
  std::string information;
  std::string mapping;

  bool operator==(const TypeDescription&) const = default;
};

struct AnnouncedType {
  TypeDescription description;
  /// Null unless it has a key that the router can find.
  std::shared_ptr<const KeyLayout> keys;
};

/// What decides whether a writer and a reader talk.
struct Terms {
  std::string topic;
  std::string type;
  bool keyed = false;
  Names partitions{""};
  Qos qos;
  /// A hash of the XTypes type. Empty if none is announced.
  std::string type_id{};
  /// Of a reader: whether it takes other types than its own, by their ids, where DDS has shown that.
  std::map<std::string, bool> assignable{};

  bool operator==(const Terms&) const = default;
};

struct Endpoint : Terms {
  Guid guid;
  Guid participant;
  Role role = Role::writer;
  /// Cyclone DDS announces its history; most other vendors do not.
  bool is_cyclone = true;
};

}  // namespace qosbridge

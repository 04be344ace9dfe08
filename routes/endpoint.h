// What discovery tells of other applications. All text in here comes from the network.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <map>
#include <string>

#include "config/model/qos.h"
#include "config/model/text.h"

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
/// The GUID of an entity's participant.
Guid participant_of(Guid entity);

/// The DDS behind a participant, as far as that changes what the router may send it.
enum class Stack {
  other,
  connext,
  fast_dds,
  /// Up to 0.10. Earlier releases of the router count as this.
  old_cyclone,
  new_cyclone,
  qosbridge
};

struct Participant {
  Guid guid;
  /// Each is empty where the participant does not tell.
  std::string host;
  std::string process;
  std::string process_id;
  /// Empty unless it is a router; see `router_name_of`.
  std::string router_name{};
  Stack stack = Stack::other;
  /// It takes part in the type lookup service.
  bool shares_types = false;
  /// A process of ROS 2 has its enclave in its user data.
  bool is_ros = false;

  /// Cyclone DDS 0.10 reads every reply of that service, whoever has asked, and crashes on some kinds of type.
  [[nodiscard]] bool crashes_on_new_types() const { return stack == Stack::old_cyclone && shares_types; }
};

std::string describe(const Participant& participant);

enum class Role { writer, reader };

/// "reader 0110...:0107 (host rig, process viewer, pid 42)", printable.
std::string describe(Role role, const Guid& guid, const Participant& owner);

/// A type in the serialized forms of XTypes. Both are empty where it is not known.
struct TypeDescription {
  std::string information;
  std::string mapping;

  bool operator==(const TypeDescription&) const = default;
};

struct AnnouncedType;

/// What decides whether a writer and a reader talk.
struct EndpointSpec {
  std::string topic;
  std::string type;
  bool keyed = false;
  Names partitions{""};
  Qos qos;
  /// A hash of the XTypes type. Empty if none is announced.
  std::string type_id{};
  /// Of a reader, by the ids of the types that it has been compared with: why it cannot take that one, or nothing.
  std::map<std::string, std::string> type_verdicts{};

  bool operator==(const EndpointSpec&) const = default;
};

struct Endpoint : EndpointSpec {
  Guid guid;
  Guid participant;
  Role role = Role::writer;
  /// Cyclone DDS announces its history; most other vendors do not.
  bool is_cyclone = true;
  /// Whether it has keys in KeyForm::flat.
  bool has_flat_keys = true;
  /// The TypeInformation of XTypes, little-endian. Empty if `type_id` is.
  std::string type_information{};
  /// Its participant's.
  Stack stack = Stack::other;
  /// The full name of the ROS 2 node that it belongs to. Empty where that is not known, or no route needs it.
  std::string ros_node{};
};

}  // namespace qosbridge

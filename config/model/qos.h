// QoS as plain values.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/model/diagnostics.h"
#include "config/model/text.h"
#include "config/model/units.h"

namespace qosbridge {

// Each kind is ordered from weakest to strongest, and numbered as DDS numbers it.
enum class Reliability { best_effort, reliable };
enum class Durability { volatile_, transient_local, transient, persistent };
enum class HistoryKind { keep_last, keep_all };
enum class Liveliness { automatic, manual_by_participant, manual_by_topic };
enum class Ownership { shared, exclusive };
enum class DestinationOrder { by_reception_timestamp, by_source_timestamp };
enum class AccessScope { instance, topic, group };
enum class Representation { xcdr1, xml, xcdr2 };
enum class TypeConsistency { disallow_type_coercion, allow_type_coercion };
enum class LifespanFrom { arrival, source_timestamp };

/// A value for every policy. The defaults are those of a DDS reader.
struct Qos {
  Reliability reliability = Reliability::best_effort;
  Duration max_blocking_time = std::chrono::milliseconds(100);
  Durability durability = Durability::volatile_;
  Duration service_cleanup_delay{};
  HistoryKind service_history = HistoryKind::keep_last;
  int32_t service_depth = 1;
  int32_t service_max_samples = unlimited;
  int32_t service_max_instances = unlimited;
  int32_t service_max_samples_per_instance = unlimited;
  HistoryKind history = HistoryKind::keep_last;
  int32_t depth = 1;
  Duration lifespan = infinite;
  LifespanFrom lifespan_from = LifespanFrom::arrival;
  Duration deadline = infinite;
  Liveliness liveliness = Liveliness::automatic;
  Duration lease_duration = infinite;
  Ownership ownership = Ownership::shared;
  int32_t ownership_strength = 0;
  DestinationOrder destination_order = DestinationOrder::by_reception_timestamp;
  Duration time_based_filter{};
  int32_t max_samples = unlimited;
  int32_t max_instances = unlimited;
  int32_t max_samples_per_instance = unlimited;
  Duration latency_budget{};
  int32_t transport_priority = 0;
  AccessScope access_scope = AccessScope::instance;
  bool coherent_access = false;
  bool ordered_access = false;
  std::string user_data;
  std::string topic_data;
  std::string group_data;
  bool autodispose = false;
  Duration autopurge_unregistered_delay = infinite;
  Duration autopurge_no_writer_delay = infinite;
  Duration autopurge_disposed_delay = infinite;
  std::vector<Representation> data_representation{Representation::xcdr1};
  TypeConsistency type_consistency = TypeConsistency::allow_type_coercion;
  bool ignore_sequence_bounds = true;
  bool ignore_string_bounds = true;
  bool ignore_member_names = false;
  bool prevent_type_widening = false;
  bool force_type_validation = false;
  std::map<std::string, std::string> properties;

  bool operator==(const Qos&) const = default;
};

/// The members of Qos that a configuration can set, in the order of the table in qos_keys.cpp.
enum class QosKey {
  reliability,
  max_blocking_time,
  durability,
  service_cleanup_delay,
  service_history,
  service_depth,
  service_max_samples,
  service_max_instances,
  service_max_samples_per_instance,
  history,
  depth,
  lifespan,
  lifespan_from,
  deadline,
  liveliness,
  lease_duration,
  ownership,
  ownership_strength,
  destination_order,
  time_based_filter,
  max_samples,
  max_instances,
  max_samples_per_instance,
  latency_budget,
  transport_priority,
  access_scope,
  coherent_access,
  ordered_access,
  user_data,
  topic_data,
  group_data,
  autodispose,
  autopurge_unregistered_delay,
  autopurge_no_writer_delay,
  autopurge_disposed_delay,
  data_representation,
  type_consistency,
  ignore_sequence_bounds,
  ignore_string_bounds,
  ignore_member_names,
  prevent_type_widening,
  force_type_validation,
  properties,
};
inline constexpr size_t qos_key_count = static_cast<size_t>(QosKey::properties) + 1;

/// The two ends of a route: `from`, where the router reads, and `to`, where it writes.
enum class Side { input, output };

/// Some policies. Those that are left out keep their defaults in `values`.
struct SparseQos {
  Qos values;
  std::bitset<qos_key_count> keys;
  std::array<Place, qos_key_count> places;

  [[nodiscard]] bool has(QosKey key) const { return keys.test(static_cast<size_t>(key)); }
  [[nodiscard]] Place place(QosKey key) const { return places.at(static_cast<size_t>(key)); }
  void mark(QosKey key, Place at = {}) {
    keys.set(static_cast<size_t>(key));
    places.at(static_cast<size_t>(key)) = at;
  }

  bool operator==(const SparseQos&) const = default;
};

struct TopicQos {
  Names topics;
  Names exclude;
  SparseQos qos;

  bool operator==(const TopicQos&) const = default;
};

/// What a `qos` map sets.
struct QosSettings : SparseQos {
  /// Those that match a topic are laid over the rest, in this order.
  std::vector<TopicQos> by_topic{};
  /// From an XML profile's publisher or subscriber. Loading moves it to the route.
  std::optional<Names> partition{};

  [[nodiscard]] bool empty() const { return keys.none() && by_topic.empty(); }

  bool operator==(const QosSettings&) const = default;
};

}  // namespace qosbridge

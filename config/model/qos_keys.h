// The table of QoS keys. It drives reading, printing and merging, so each policy is described once.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "config/model/node.h"
#include "config/model/qos.h"

namespace qosbridge {

inline constexpr Duration shortest_deadline = std::chrono::microseconds(1);
inline constexpr Duration shortest_lease = std::chrono::milliseconds(1);

struct QosField {
  QosKey key;
  /// The map that holds the key, such as `presentation`. Empty for a key that stands alone.
  std::string_view group;
  std::string_view name;
  /// The one side on which the key has a meaning. Nothing for both.
  std::optional<Side> only;
  std::string schema;
  std::function<void(const Node&, Qos&)> read;
  std::function<Node(const Qos&)> write;
  std::function<void(const Qos& from, Qos& to)> copy;
  std::function<bool(const Qos&, const Qos&)> equal;

  /// `name`, or `group.name`.
  [[nodiscard]] std::string path() const;
  [[nodiscard]] bool applies_to(Side side) const { return !only || *only == side; }
};

std::span<const QosField> qos_fields();
const QosField& qos_field(QosKey key);

/// Lays `settings` over `qos`.
void apply(const QosSettings& settings, Qos& qos);

/// Lays `settings` over `base`. With a side, only the keys that have a meaning there.
void merge(const QosSettings& settings, QosSettings& base, std::optional<Side> side);

/// `settings` with its `by_topic` entries for this topic laid over it.
QosSettings for_topic(const QosSettings& settings, const std::string& topic);

/// The value of one key as a configuration would spell it.
std::string qos_value(const Qos& qos, QosKey key);

/// Whether it is one that everyone asks about, or is not at its default.
bool is_worth_showing(const Qos& qos, const QosField& field);

/// `settings` as a `qos` map.
Node qos_node(const QosSettings& settings);

}  // namespace qosbridge

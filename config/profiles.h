// Reads `qos` maps and the named profiles that they inherit from.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "config/node.h"
#include "config/qos.h"
#include "config/text.h"

namespace qosbridge {

class Profiles {
 public:
  explicit Profiles(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  /// Reads the `profiles` map, and checks every profile whether it is used or not. Throws BadValue.
  void define(const Node& profiles);

  /// Reads a route's `qos` map. Throws BadValue.
  QosSettings read(const Node& qos, Side side) { return read_map(qos, side); }

 private:
  struct Profile {
    Node node;
    std::optional<QosSettings> settings;
  };

  QosSettings read_map(const Node& qos, std::optional<Side> side);
  void read_key(const Node& entry, std::string_view group, std::optional<Side> side, QosSettings& settings);
  const QosSettings& resolve(const std::string& name);

  Diagnostics& diagnostics_;
  std::map<std::string, Profile> profiles_;
  /// The profiles being resolved, each the heir of the next.
  Names chain_;
};

}  // namespace qosbridge

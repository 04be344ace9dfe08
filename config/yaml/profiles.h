// Reads `qos` maps and the named profiles that they inherit from.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "config/model/node.h"
#include "config/model/qos.h"
#include "config/model/text.h"
#include "config/xml/xml_profiles.h"

namespace qosbridge {

class Profiles {
 public:
  explicit Profiles(Diagnostics& diagnostics) : diagnostics_(diagnostics), xml_(diagnostics) {}

  /// A profile of the file hides one of these with the same name.
  XmlProfiles& xml() { return xml_; }

  /// Reads the `profiles` map, and checks every profile whether it is used or not. Throws BadValue.
  void define(const Node& profiles);

  /// Reads a route's `qos` map. Throws BadValue.
  QosSettings read(const Node& qos, Side side) { return read_map(qos, side, side); }

  /// Of a route's `qos` map, or with no side, of a profile.
  static std::string schema(std::optional<Side> only);

 private:
  struct Profile {
    Node node;
    /// By side, once it has been resolved for it.
    std::array<std::unique_ptr<QosSettings>, 2> settings;
  };

  // With `only`, a key of the other side is an error. Without, it is skipped.
  QosSettings read_map(const Node& qos, Side side, std::optional<Side> only);
  TopicQos read_topic_qos(const Node& entry, std::optional<Side> only);
  QosSettings read_keys(const Node& map, std::array<std::string_view, 2> others, std::optional<Side> only);
  void read_key(const Node& entry, std::string_view group, std::optional<Side> side, QosSettings& settings);
  const QosSettings& resolve(const std::string& name, Side side);
  [[nodiscard]] std::string unknown_profile(const std::string& name) const;

  Diagnostics& diagnostics_;
  XmlProfiles xml_;
  std::map<std::string, Profile> profiles_;
  /// The profiles being resolved, each the heir of the next.
  Names chain_;
};

}  // namespace qosbridge

// The named profiles of DDS-XML files, and what they inherit.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/model/environment.h"
#include "config/model/qos.h"

namespace qosbridge {

/// For profiles of either kind, in XML and in YAML.
inline constexpr size_t longest_chain = 64;
inline constexpr size_t most_profiles = 20'000;

class XmlProfiles {
 public:
  explicit XmlProfiles(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  void add(std::string_view bytes, const std::string& path, const Environment& environment);

  /// Call it once, after the last `add`: a base may be in a later file.
  void resolve();

  /// By `Library::Profile`, Fast DDS's `profile_name`, or `default`. Null if there is none.
  [[nodiscard]] const QosSettings* find(const std::string& name, Side side) const;
  [[nodiscard]] Names names(size_t limit) const;

 private:
  friend class XmlProfileReader;

  struct Base {
    std::string name;
    Place at;
  };
  /// One reader's or writer's element. Of those of one kind in a profile, the first whose filter matches counts.
  struct Entity {
    std::string kind;
    std::string topic_filter;
    std::vector<Base> bases;
    QosSettings settings;
  };
  struct Profile {
    std::string library;
    Place at;
    std::vector<Base> bases;
    /// These two are by side.
    std::array<std::vector<Entity>, 2> entities;
    std::array<std::optional<QosSettings>, 2> resolved;
  };

  const QosSettings& resolve(const std::string& name, Side side);
  void inherit(const std::vector<Base>& bases, const std::string& library, Side side, QosSettings& settings);
  QosSettings entities_of(const Profile& profile, const std::string& kind, Side side);

  Diagnostics& diagnostics_;
  std::map<std::string, Profile> profiles_;
  std::array<std::string, 2> defaults_;
  size_t entity_count_ = 0;
  Names chain_;
};

}  // namespace qosbridge

// An output's `set`, `frame_prefix` and `encoding`, fitted to one type. routes/payload/ applies them to payloads.
#pragma once

#include "config/expressions/member_path.h"
#include "config/model/config.h"

namespace qosbridge {

/// What a type does not allow, and the key of the output that asks for it.
struct BadChange : BadValue {
  BadChange(const char* of_key, const BadValue& cause) : BadValue(cause), key(of_key) {}
  const char* key;
};

struct Changes {
  static constexpr size_t most_settings = 64;

  struct Setting {
    MemberWay way;
    /// It becomes what a new sample has: zeros, empty lists, and no optional member.
    bool is_emptied = false;
    /// Of a number, in as many of the low bytes as it has.
    uint64_t bits = 0;
    std::string text{};
  };

  /// On the way back, `frame_prefix` is taken off. Throws BadChange.
  Changes(const RouteOutput& output, bool is_way_back, const KeyLayout& layout);

  /// Whether this type has a member that they act on, or may come in another representation.
  [[nodiscard]] bool act() const { return !settings.empty() || encoding || has_frames; }
  /// Whether it names a coordinate frame, and the route has a prefix.
  [[nodiscard]] bool is_frame(size_t type, size_t member) const { return has_frames && frames[type][member]; }
  /// What becomes of a frame's name: a prefix, and the rest.
  [[nodiscard]] std::pair<std::string_view, std::string_view> renamed(std::string_view frame) const;

  std::vector<Setting> settings;
  std::optional<Representation> encoding;
  std::string frame_prefix;
  Names shared_frames;
  bool takes_prefix_off = false;
  bool has_frames = false;
  /// By type: whether it has a frame at any depth, and which of its members are such.
  std::vector<bool> holds_frames;
  std::vector<std::vector<bool>> frames;
};

}  // namespace qosbridge

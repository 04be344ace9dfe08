// Where the router finds the type of a writer that announces none. config/types/ reads them from files.
#pragma once

#include <memory>
#include <string>

#include "config/model/key_layout.h"

namespace qosbridge {

struct FoundType {
  /// Null if there is none. Its `keys` are empty unless it has a key that the router can find.
  std::shared_ptr<const KeyLayout> model;
  /// Why there is none, with where it was looked for. Printable.
  std::string failure{};
};

/// Any thread may call it.
class TypeSource {
 public:
  virtual ~TypeSource() = default;

  /// By its name in DDS, from the files that `types` lists. It reads no file, and gives the same object each time.
  [[nodiscard]] virtual FoundType listed(const std::string& name) const = 0;
  /// That, or else a ROS 2 type from its package. `ros_hash` is the writer's `RIHS01_...`, or empty. A type that is
  /// known to have another hash is not given.
  [[nodiscard]] virtual FoundType find(const std::string& name, const std::string& ros_hash) const = 0;
};

/// A configuration's TypeSource, as a value. One that was not loaded has no type.
struct TypeFiles {
  std::shared_ptr<const TypeSource> source;
  /// Of the types that `types` lists.
  std::vector<std::string> names;
  /// Of their content, so that a reload notices an edit.
  size_t digest = 0;

  [[nodiscard]] FoundType listed(const std::string& name) const { return source ? source->listed(name) : FoundType(); }
  [[nodiscard]] FoundType find(const std::string& name, const std::string& ros_hash) const {
    return source ? source->find(name, ros_hash) : FoundType();
  }
  bool operator==(const TypeFiles& other) const {
    return names == other.names && (names.empty() || digest == other.digest);
  }
};

}  // namespace qosbridge

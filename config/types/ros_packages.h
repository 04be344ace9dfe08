// Finds ROS 2 types in their packages, and adds them to a table with all that they need.
#pragma once

#include <functional>

#include "config/model/key_layout.h"
#include "config/types/ros_interface.h"

namespace qosbridge::ros {

/// A folder that holds packages. An empty one stands for the built-in types.
using Root = std::filesystem::path;

/// "A, B or the built-in types".
std::string describe_roots(const std::vector<Root>& roots);

class Packages {
 public:
  /// Gives the place in the table of a type that comes before all roots, if there is one.
  using Preferred = std::function<std::optional<size_t>(const TypeName&)>;

  /// Faults of IDL files go to the diagnostics of `files` too.
  Packages(KeyLayout& table, std::vector<Root> roots, Preferred preferred, SourceFiles& files,
           Diagnostics& diagnostics);

  /// Makes it come before all others of its name.
  void offer(const Message& message) { messages_.emplace(message.name.scoped(), message); }

  /// These give the type's place in the table, and throw TypeFault. The first looks for the type itself only in `root`.
  std::optional<size_t> add_from(const Root& root, const TypeName& name);
  size_t add(const Message& message);

 private:
  size_t add_nested(const Field& field);
  size_t add_field(const Field& field);
  std::optional<size_t> add_from_idl(const SourceFile& file, const TypeName& name);
  std::optional<size_t> add_among(const std::vector<Message>& messages, const TypeName& name);

  KeyLayout& table_;
  const std::vector<Root> roots_;
  Preferred preferred_;
  SourceFiles& files_;
  Diagnostics& diagnostics_;
  std::map<std::string, Message> messages_;
  std::map<std::string, size_t> places_;
  int depth_ = 0;
};

}  // namespace qosbridge::ros

// The messages of ROS 2's .msg, .srv and .action files.
#pragma once

#include <optional>

#include "config/types/source_files.h"

namespace qosbridge::ros {

/// `pkg::msg::T`, in its parts. The package is empty for a listed file that is in none.
struct TypeName {
  std::string package;
  /// `msg`, `srv` or `action`.
  std::string folder;
  std::string name;

  /// From `pkg::msg::T` or `pkg::msg::dds_::T_`. Each part is a plain word, so it is safe in a path.
  static std::optional<TypeName> from(std::string_view scoped);

  [[nodiscard]] std::string scoped() const { return (package.empty() ? "" : package + "::") + folder + "::" + name; }
  /// The name of the file that declares it, with no extension: `T` for `T_Request`.
  [[nodiscard]] std::string stem() const;
};

struct Field {
  enum class Count { one, array, sequence };

  std::string name;
  /// One of type_code. A `structure` is the message `nested`.
  uint8_t code = 0;
  TypeName nested{};
  uint32_t string_bound = 0;
  Count count = Count::one;
  /// The length of an array, or the bound of a sequence.
  uint32_t capacity = 0;
  Place at{};
};

struct Message {
  TypeName name;
  std::vector<Field> fields{};
  Place at{};
};

/// Those of the file for `interface`, whose folder says what kind of file it is. Throws TypeFault.
std::vector<Message> messages_in(std::string_view text, const TypeName& interface, int file);

/// The messages in which an action's goal, result and feedback travel.
std::vector<Message> envelopes_of(const TypeName& action, Place at);

}  // namespace qosbridge::ros

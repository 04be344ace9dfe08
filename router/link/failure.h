#pragma once

#include <optional>
#include <stdexcept>

#include "routes/link_status.h"

namespace qosbridge::link {

/// A domain's links cannot be set up. The message is for the user.
class LinkError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Why a connection ends.
struct Failure {
  /// Printable.
  std::string text;
  /// Set where this end has turned the other away.
  std::optional<LinkRefusal> refusal{};
};

}  // namespace qosbridge::link

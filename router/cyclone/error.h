#pragma once

#include <stdexcept>

namespace qosbridge::cyclone {

/// A domain could not be joined, or an entity not be made. The message is for the user.
class DdsError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace qosbridge::cyclone

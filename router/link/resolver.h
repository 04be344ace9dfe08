// Looks a host's name up on a thread of its own, since that can take many seconds and cannot be interrupted.
#pragma once

#include <functional>
#include <memory>

#include "config/model/units.h"

namespace qosbridge::link {

class Resolver {
 public:
  struct Answer {
    /// As numbers, best first. Empty if it has failed.
    Names addresses;
    /// Printable.
    std::string error;
  };

  /// `family` is AF_INET, AF_INET6 or AF_UNSPEC. `on_answer` is called on that thread, and never once the resolver has
  /// gone. With a `period`, each answer is followed by another look-up.
  Resolver(std::string host, int family, Duration period, std::function<void(Answer)> on_answer);
  Resolver(const Resolver&) = delete;
  Resolver& operator=(const Resolver&) = delete;
  /// Does not wait for a look-up.
  ~Resolver();

  /// Starts a look-up. False if one is under way.
  bool ask();

 private:
  struct Shared;
  std::shared_ptr<Shared> shared_;
};

bool is_ip_address(const std::string& host);

}  // namespace qosbridge::link

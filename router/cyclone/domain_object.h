// Cyclone's object for one domain. A process may have several for one id on the wire, which then differ inside.
#pragma once

#include <list>

#include "config/model/config.h"
#include "router/cyclone/entity.h"

namespace qosbridge::cyclone {

class DomainObject {
 public:
  /// Throws DdsError. For one thread only.
  explicit DomainObject(const DomainConfig& config, std::string_view more_settings = "");

  /// For its participants.
  [[nodiscard]] dds_domainid_t id() const { return *id_; }

 private:
  /// Gives a path to `content` that only this process has.
  std::string hide(const std::string& content);

  std::shared_ptr<const dds_domainid_t> id_;
  std::list<std::shared_ptr<int>> secrets_;
  Entity domain_;
};

}  // namespace qosbridge::cyclone

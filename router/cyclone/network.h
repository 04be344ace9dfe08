// Domains on Cyclone DDS.
#pragma once

#include "router/control/domain.h"

namespace qosbridge::cyclone {

/// It joins with the settings of CYCLONEDDS_URI too, and its errors give Cyclone's own reasons.
class CycloneNetwork final : public Network {
 public:
  /// Throws DdsError if the library that is loaded cannot be used.
  CycloneNetwork();

  std::unique_ptr<Domain> join(const DomainConfig& config, const std::string& router_name, Wake on_discovery) override;
  void try_settings(const DomainConfig& config) override;
  [[nodiscard]] bool has_interface(const std::string& name, Transport transport) const override;
  [[nodiscard]] std::string version() const override;
};

/// What Cyclone DDS would refuse in the domain's settings. It uses no network, and asks nothing of this host's.
Names faults_of_settings(const DomainConfig& config);

/// Sends Cyclone's own messages to `sink`, which any thread may then call. It must call no DDS function.
void set_log_sink(void (*sink)(LogLevel level, std::string_view message));

}  // namespace qosbridge::cyclone

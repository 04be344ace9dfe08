// Domains on Cyclone DDS.
#pragma once

#include "router/control/domain.h"

namespace qosbridge::cyclone {

/// It joins with the settings of CYCLONEDDS_URI too, and its errors give Cyclone's own reasons.
class CycloneNetwork final : public Network {
 public:
  std::unique_ptr<Domain> join(const DomainConfig& config, const std::string& router_name, Wake on_discovery) override;
  void try_settings(const DomainConfig& config) override;
  [[nodiscard]] bool has_interface(const std::string& name, Transport transport) const override;
  [[nodiscard]] std::string version() const override;
};

/// Sends Cyclone's own messages to `sink`, which any thread may then call. It must call no DDS function.
void set_log_sink(void (*sink)(LogLevel level, std::string_view message));

}  // namespace qosbridge::cyclone

// Makes a command see a file as the systemd service that runs it does: with its variables and its credentials.
#pragma once

#include "config/load.h"
#include "router/service/installed_unit.h"

namespace qosbridge {

class ServiceView {
 public:
  /// For a file of the service, it changes this process's environment. Make it before any thread.
  explicit ServiceView(std::string file);
  ServiceView(const ServiceView&) = delete;
  ServiceView& operator=(const ServiceView&) = delete;
  ~ServiceView();

  /// An empty configuration if no file was named.
  [[nodiscard]] Loaded load() const;
  /// Nothing for any other file.
  [[nodiscard]] const std::optional<InstalledUnit>& unit() const { return unit_; }
  /// The text with the paths that the service has for its credentials.
  [[nodiscard]] std::string with_its_paths(std::string text) const;

 private:
  const std::string file_;
  const std::optional<InstalledUnit> unit_;
  /// A private folder of links, in the place of the service's.
  std::string credentials_;
};

/// Warns where `unit` could keep nothing in the store that its file names.
void review_store(const InstalledUnit& unit, const std::string& file, Loaded& loaded);

}  // namespace qosbridge

// What systemd gives the router that runs a file, read from the unit's files. So it is known while the service is
// stopped, and in a system that is mounted elsewhere.
#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "config/model/text.h"

namespace qosbridge {

inline constexpr std::string_view packaged_file = "/etc/qosbridge/qosbridge.yaml";

struct InstalledUnit {
  std::string name;
  /// From Environment= and EnvironmentFile=.
  std::map<std::string, std::string> variables;
  std::filesystem::path state_directory;
  /// From ReadWritePaths= and BindPaths=.
  std::vector<std::filesystem::path> writable;
  /// Where systemd puts the credentials while the service runs.
  std::filesystem::path credentials_directory;
  /// Each one's file. For one that systemd must decrypt, that is the copy of the running service.
  std::map<std::string, std::filesystem::path> credentials;
  /// A sentence for each of its files that this user may not read.
  Names unread;

  /// Why the service could keep no store there, and the cure. Empty if it can.
  [[nodiscard]] std::string objection_to_store(const std::filesystem::path& store) const;
};

/// Nothing unless `file` is ROOT/etc/qosbridge/NAME.yaml, and its unit is installed under ROOT.
std::optional<InstalledUnit> unit_that_runs(const std::filesystem::path& file);

/// The variables of a file in the format of EnvironmentFile=.
std::map<std::string, std::string> parse_environment_file(std::string_view text);

}  // namespace qosbridge

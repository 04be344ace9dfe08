// The program's commands. Each gives its exit status, from sysexits.h where one fits.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/load.h"

namespace qosbridge {

struct RunOptions {
  /// Empty if `route` is given in its place.
  std::string file;
  RouteArguments route;
  std::optional<Address> listen;
  std::string store;
};

struct StoreOptions {
  enum class Action { list, purge, verify, backup };

  Action action = Action::list;
  /// Empty for that of `file`, or else the default.
  std::string directory;
  std::string file;
  /// What to purge. An empty one stands for any.
  std::string route;
  std::string topic;
  bool all = false;
  std::string destination;
};

struct StatusOptions {
  Address address = default_listen_address();
  bool json = false;
  bool watch = false;
};

struct DoctorOptions {
  Names domains;
  std::string file;
  Duration wait = std::chrono::seconds(2);
  bool json = false;
};

int run_command(const RunOptions& options);
int reload_command(int process);
int check_command(const std::string& file, bool print);
int import_command(const std::string& file);
int status_command(const StatusOptions& options);
int doctor_command(const DoctorOptions& options);
int store_command(const StoreOptions& options);
int demo_command();

/// Prints errors and warnings to standard error, and says whether the configuration can be used.
bool report(const Loaded& loaded);

}  // namespace qosbridge

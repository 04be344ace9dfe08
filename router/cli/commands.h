// The program's commands. Each gives its exit status, from sysexits.h where one fits.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/domain_bridge.h"
#include "config/load.h"
#include "metrics/status_filter.h"
#include "router/cli/observation.h"

namespace qosbridge {

struct RunOptions {
  /// Empty if `route` is given in its place.
  std::string file;
  RouteArguments route;
  std::optional<Address> listen;
  std::string store;
};

struct ReloadOptions {
  int process = 0;
};

struct CheckOptions {
  std::string file;
  bool print = false;
};

struct ImportOptions {
  std::string file;
  BridgeDomains domains;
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
  StatusFilter filter;
  bool json = false;
  bool watch = false;
};

struct DoctorOptions : ObserveOptions {
  bool json = false;
};

struct TopicsOptions : ObserveOptions {
  std::string pattern = "*";
  bool json = false;
};

struct InitOptions {
  int32_t from = 0;
  int32_t to = 0;
  Duration wait = ObserveOptions().wait;
};

struct EchoOptions {
  std::string topic;
  std::string domain;
  std::string file;
  Names types;
  std::string filter;
  /// Negative for no end.
  int64_t count = -1;
};

int run_command(const RunOptions& options);
int reload_command(const ReloadOptions& options);
int check_command(const CheckOptions& options);
int import_command(const ImportOptions& options);
int status_command(const StatusOptions& options);
int doctor_command(const DoctorOptions& options);
int topics_command(const TopicsOptions& options);
int init_command(const InitOptions& options);
int echo_command(const EchoOptions& options);
int store_command(const StoreOptions& options);
int demo_command();

/// Prints errors and warnings to standard error, and says whether the configuration can be used.
bool report(const Loaded& loaded);

}  // namespace qosbridge

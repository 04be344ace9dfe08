#include <fmt/format.h>
#include <sysexits.h>

#include "config/model/node_text.h"
#include "router/cli/commands.h"
#include "router/cli/service_view.h"
#include "routes/durability/store.h"

namespace qosbridge {
namespace {

namespace fs = std::filesystem;
using Access = Database::Access;

void list(const fs::path& directory) {
  const Database database(directory, Access::read);
  database.execute("BEGIN");
  fmt::print("{:<16} {:<8} {:<24} {:>9} {:>9} {:>12}  {}\n", "ROUTE", "OUTPUT", "TOPIC", "SAMPLES", "INSTANCES",
             "BYTES", "TYPE AND PARTITIONS");
  for (const auto& [id, label] : read_labels(database)) {
    const ArchiveSize size = measure_archive(database, id);
    fmt::print("{:<16} {:<8} {:<24} {:>9} {:>9} {:>12}  {} {}\n", printable(label.route), printable(label.output),
               printable(label.source.topic), size.samples, size.instances, size.bytes, printable(label.source.type),
               printable(format_list(label.source.partitions)));
  }
}

void verify(const fs::path& directory) {
  const Database database(directory, Access::read);
  database.execute("BEGIN");
  database.check_pages();
  size_t samples = 0;
  const auto labels = read_labels(database);
  for (const auto& [id, label] : labels) {
    read_history(database, id, SystemClock().now(),
                 [&](const Outgoing& outgoing) { samples += outgoing.sample->has_data() ? 1U : 0U; });
    read_marks(database, id);
  }
  fmt::print("{}: sound, with {} samples in {} archives\n", directory.string(), samples, labels.size());
  std::error_code absent;
  if (const auto bytes = fs::file_size(Database::log_in(directory), absent); !absent && bytes > 0) {
    fmt::print(
        "Its write-ahead log of {} bytes cannot be checked: damage there looks like an interrupted write, and what\n"
        "follows it is left out of this count. A router that stops in good order leaves no such log.\n",
        bytes);
  }
}

int purge(const fs::path& directory, const StoreOptions& options) {
  const StoreLock lock(directory);
  Database(directory, Access::read).check_pages();
  const Database database(directory, Access::write);
  size_t purged = 0;
  database.transaction([&] {
    RecordWriter writer(database);
    for (const auto& [id, label] : read_labels(database)) {
      if (!options.route.empty() && options.route != label.route) continue;
      if (!options.topic.empty() && !matches_any({options.topic}, label.source.topic)) continue;
      writer.erase_archive(id);
      ++purged;
    }
  });
  database.execute("PRAGMA incremental_vacuum");
  fmt::print("purged {}\n", counted(purged, "archive"));
  return purged > 0 || options.all ? EX_OK : 1;
}

void back_up(const fs::path& directory, const fs::path& destination) {
  const Database database(directory, Access::read);
  const fs::path file = fs::absolute(Database::file_in(destination));
  if (fs::exists(file))
    throw StoreError(
        fmt::format("{} has a store already, which is never overwritten", in_quotes(destination.string())));
  const StoreLock lock(destination);
  database.copy_to(destination);
  verify(destination);
}

}  // namespace

int store_command(const StoreOptions& options) {
  // A router that was run by hand in this folder comes before the service.
  const std::string own = default_store();
  const bool has_own = process_environment("STATE_DIRECTORY") || fs::exists(Database::file_in(own));
  const bool means_service =
      options.file.empty() && options.directory.empty() && !has_own && unit_that_runs(packaged_file);
  const ServiceView view(means_service ? std::string(packaged_file) : options.file);
  const Loaded loaded = view.load();
  if (!loaded.config && !report(loaded)) return EX_CONFIG;
  fs::path directory = options.directory;
  if (directory.empty()) directory = has_own && loaded.config->store.empty() ? own : loaded.config->store_directory();
  try {
    if (!fs::exists(Database::file_in(directory))) throw StoreError("there is none; name it with --store");
    switch (options.action) {
      case StoreOptions::Action::list: list(directory); break;
      case StoreOptions::Action::verify: verify(directory); break;
      case StoreOptions::Action::backup: back_up(directory, options.destination); break;
      case StoreOptions::Action::purge: return purge(directory, options);
    }
    return EX_OK;
  } catch (const StoreError& error) {
    fmt::print(stderr, "{}\n", about_store(directory, error));
  } catch (const fs::filesystem_error& error) {
    fmt::print(stderr, "{}: {}\n", error.path1().string(), error.code().message());
  }
  return EX_IOERR;
}

}  // namespace qosbridge

#include <fmt/format.h>
#include <malloc.h>
#include <sysexits.h>

#include "config/model/ros_environment.h"
#include "router/cli/commands.h"
#include "router/cli/service_view.h"
#include "router/log.h"
#include "router/resources.h"
#include "router/service/reload_request.h"
#include "router/service/service.h"

namespace qosbridge {

namespace {

/// By default glibc gives memory back at once, and a stream of large samples then spends its time in page faults.
void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
}

}  // namespace

int run_command(const RunOptions& options) {
  // The event loop, the files, the forwarders and the HTTP server. Each domain asks for its own.
  if (const std::string lack = shortage({.descriptors = 12, .threads = 9}); !lack.empty()) {
    log::error("cannot start: " + lack);
    return EX_UNAVAILABLE;
  }
  keep_freed_memory();
  EventLoop loop;
  const auto load = [&] {
    Loaded loaded = options.file.empty() ? load_arguments(options.route) : load_file(options.file);
    if (loaded.config && options.listen)
      loaded.config->metrics = {true, *options.listen, loaded.config->metrics.detail};
    if (loaded.config && !options.store.empty()) loaded.config->store = std::filesystem::absolute(options.store);
    const bool is_service = !options.file.empty() && process_environment("STATE_DIRECTORY");
    if (const auto unit = is_service ? unit_that_runs(options.file) : std::nullopt)
      review_store(*unit, options.file, loaded);
    if (loaded.config) loaded.notes = ros::follow_environment(*loaded.config, process_environment);
    return loaded;
  };
  try {
    std::optional<Service> service;
    if (const Loaded loaded = load(); loaded.config) {
      service.emplace(loop, loaded, load);
    } else {
      report(loaded);
      return options.file.empty() ? EX_USAGE : EX_CONFIG;
    }
    service->run();
    return EX_OK;
  } catch (const StoreError& error) {
    log::error(error.what());
    return EX_IOERR;
  } catch (const HttpError& error) {
    log::error(error.what());
  } catch (const DdsError& error) {
    log::error(error.what());
  }
  return EX_UNAVAILABLE;
}

int reload_command(const ReloadOptions& options) {
  const ReloadAnswer answer = request_reload(options.process);
  if (answer == ReloadAnswer::applied) return EX_OK;
  if (answer == ReloadAnswer::refused) {
    fmt::print(stderr, "the router refused its file and goes on as before; its log says why\n");
    return EX_CONFIG;
  }
  fmt::print(stderr, "process {} is no running router that this user may signal, or it does not answer\n",
             options.process);
  return EX_UNAVAILABLE;
}

}  // namespace qosbridge

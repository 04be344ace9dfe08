#include <fmt/core.h>
#include <sysexits.h>

#include <atomic>

#include "metrics/http.h"
#include "router/commands.h"
#include "router/event_loop.h"
#include "router/log.h"
#include "router/router.h"
#include "router/version.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

constexpr Duration drain_time = 2s;

void serve(const Config& config) {
  EventLoop loop;
  Router router(config, loop.waker());
  std::atomic<const char*> why_not_ready = "joining the domains";
  std::optional<HttpServer> server;
  if (config.metrics.enabled) {
    server.emplace(config.metrics.listen, Probes{[&](Detail detail) { return router.snapshot(detail); },
                                                 [&] { return router.is_stuck() ? "a thread makes no progress" : ""; },
                                                 [&] { return why_not_ready.load(); }});
  }
  router.join();
  why_not_ready = "";
  log::info(fmt::format(
      "qosbridge {} is ready with {} routes; {}", version, config.routes.size(),
      server ? fmt::format("status at http://{}/", format_address(config.metrics.listen)) : "metrics are off"));

  while (!loop.wait(router.step()).stop) {
  }

  why_not_ready = "stopping";
  log::info("stopping");
  router.stop(std::chrono::steady_clock::now() + drain_time);
  for (TimePoint next = router.step(); router.has_flows(); next = router.step()) loop.wait(next);
}

}  // namespace

int run_command(const RunOptions& options) {
  Loaded loaded = options.file.empty() ? load_arguments(options.route) : load_file(options.file);
  if (!loaded.config) {
    report(loaded);
    return options.file.empty() ? EX_USAGE : EX_CONFIG;
  }
  Config& config = *loaded.config;
  if (options.listen) config.metrics = {true, *options.listen};
  log::configure(config.log);
  for (const auto& warning : loaded.warnings) log::warning(warning);
  try {
    serve(config);
    return EX_OK;
  } catch (const HttpError& error) {
    log::error(error.what());
  } catch (const cyclone::DdsError& error) {
    log::error(error.what());
  }
  return EX_UNAVAILABLE;
}

}  // namespace qosbridge

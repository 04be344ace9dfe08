// The router as a service: its HTTP server, signals, reloads, and what it tells systemd.
#pragma once

#include <functional>
#include <mutex>
#include <optional>

#include "config/load.h"
#include "metrics/http_paths.h"
#include "router/service/cyclone_router.h"
#include "router/service/event_loop.h"
#include "router/service/systemd.h"

namespace qosbridge {

class Service {
 public:
  /// `reload` reads the configuration again. Throws HttpError, DdsError or StoreError.
  Service(EventLoop& loop, const Loaded& loaded, std::function<Loaded()> reload);

  /// Returns once it has been told to stop and has drained.
  void run();

 private:
  /// Throws DdsError or StoreError.
  void configure(const Config& config);
  /// Says whether the file was applied.
  bool reload();
  /// Gives what kept it from being applied.
  Names apply(const Loaded& loaded);
  void report_state();
  void drain();
  [[nodiscard]] Snapshot snapshot(Detail detail) const;

  EventLoop& loop_;
  std::function<Loaded()> reload_;
  Systemd systemd_;
  CycloneRouter parts_;
  Router& router_ = parts_.router;

  /// Guards these two against the server's threads.
  mutable std::mutex mutex_;
  std::string why_not_ready_ = "joining the domains";
  Names reload_errors_;

  std::optional<HttpServer> server_;
};

}  // namespace qosbridge

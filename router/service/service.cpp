#include "router/service/service.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <malloc.h>
#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <system_error>

#include "router/log.h"
#include "router/service/reload_request.h"
#include "router/version.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

constexpr Duration drain_time = 2s;
constexpr itimerval longest_stop{{}, {4, 500'000}};

std::string count_of_routes(const Config& config) { return counted(config.routes.size(), "route"); }

void log_remarks(const Loaded& loaded) {
  for (const auto& note : loaded.notes) log::info(note);
  // The log names the level itself.
  for (std::string line : loaded.warnings) log::warning(line.erase(line.find(warning_tag), warning_tag.size()));
}

Names changes_that_need_a_restart(const Config& running, const Config& next) {
  Names keys;
  if (running.metrics.enabled != next.metrics.enabled || running.metrics.listen != next.metrics.listen)
    keys.emplace_back("metrics");
  if (running.store != next.store) keys.emplace_back("store");
  return keys;
}

}  // namespace

Service::Service(EventLoop& loop, const Loaded& loaded, std::function<Loaded()> reload)
    : loop_(loop), reload_(std::move(reload)), parts_(loop.waker()) {
  log::configure(loaded.config->log);
  log_remarks(loaded);
  const Probes probes{[this](Detail detail) { return snapshot(detail); },
                      [this] { return router_.is_stuck() ? "a thread makes no progress" : ""; },
                      [this] {
                        const std::lock_guard lock(mutex_);
                        return why_not_ready_;
                      }};
  if (loaded.config->metrics.enabled) server_.emplace(loaded.config->metrics.listen, router_paths(probes));
  configure(*loaded.config);
}

void Service::configure(const Config& config) {
  if (!config.routes.empty() && !loop_.watch_network())
    log::warning("with no netlink socket, the router does not notice when an interface changes");
  router_.configure(config);
}

void Service::run() {
  log::on_repeat(loop_.waker());
  for (EventLoop::Signals signals; !signals.stop;) {
    const bool reloaded = signals.reload && reload();
    if (signals.network_changed) router_.on_network_change();
    if (signals.clock_was_set) router_.on_clock_set();
    const TimePoint next = router_.step();
    report_state();
    for (const auto& requester : signals.requesters) answer_reload_request(requester, reloaded);
    signals = loop_.wait(
        std::min({next, log::print_counts(steady_now()), systemd_.keep_alive(steady_now(), !router_.is_stuck())}));
  }
  drain();
  log::on_repeat({});
  log::finish();
}

void Service::report_state() {
  const Config& config = router_.config();
  const std::string waiting = fmt::format("{}", fmt::join(router_.reasons_for_waiting(), "; "));
  std::unique_lock lock(mutex_);
  const bool is_news = std::exchange(why_not_ready_, waiting) != waiting;
  const bool reload_failed = !reload_errors_.empty();
  if (is_news && !waiting.empty()) log::warning("not ready: " + waiting);
  if (is_news && waiting.empty()) {
    log::info(fmt::format("qosbridge {} is ready with {}; {}", version, count_of_routes(config),
                          server_
                              ? fmt::format("status at http://{}/", printable(format_address(config.metrics.listen)))
                              : "metrics are off"));
  }
  lock.unlock();
  systemd_.report((waiting.empty() ? "Running " + count_of_routes(config) : "Not ready: " + waiting) +
                  (reload_failed ? "; the last reload failed" : ""));
}

bool Service::reload() {
  systemd_.reloading();
  Names errors;
  try {
    errors = apply(reload_());
  } catch (const std::system_error& error) {
    errors = {error.what()};
  }
  for (const auto& error : errors) log::error(error);
  if (errors.empty()) {
    log::info("reloaded, with " + count_of_routes(router_.config()));
  } else {
    log::error("the reload failed, and nothing has changed");
  }
  // Reading a large file takes far more memory than running it.
  malloc_trim(0);
  const std::lock_guard lock(mutex_);
  reload_errors_ = errors;
  return errors.empty();
}

Names Service::apply(const Loaded& loaded) {
  if (!loaded.config) return loaded.errors;
  if (const Names keys = changes_that_need_a_restart(router_.config(), *loaded.config); !keys.empty()) {
    return {fmt::format("a change of {} needs a restart", listed(keys, "and"))};
  }
  try {
    configure(*loaded.config);
  } catch (const DdsError& error) {
    return {error.what()};
  } catch (const StoreError& error) {
    return {error.what()};
  }
  log::configure(loaded.config->log);
  log_remarks(loaded);
  return {};
}

void Service::drain() {
  // Cyclone deletes each entity in turn, and tens of thousands take long. Peers then wait for the lease instead.
  std::ignore = std::signal(SIGALRM, [](int) { _exit(0); });

  setitimer(ITIMER_REAL, &longest_stop, nullptr);
  {
    const std::lock_guard lock(mutex_);
    why_not_ready_ = "stopping";
  }
  systemd_.stopping();
  log::info("stopping");
  router_.stop(steady_now() + drain_time);
  for (TimePoint next = router_.step(); router_.has_flows(); next = router_.step()) loop_.wait(next);
}

Snapshot Service::snapshot(Detail detail) const {
  constexpr size_t most_errors_shown = 20;
  Snapshot snapshot = router_.snapshot(detail);
  const std::lock_guard lock(mutex_);
  snapshot.ready = why_not_ready_.empty();
  snapshot.dropped_log_lines = log::dropped_lines();
  snapshot.last_reload_successful = reload_errors_.empty();
  for (size_t i = std::min(reload_errors_.size(), most_errors_shown); i > 0; --i) {
    snapshot.problems.insert(snapshot.problems.begin(),
                             Problem::plain(Problem::Kind::reload, "the last reload failed: " + reload_errors_[i - 1]));
  }
  return snapshot;
}

}  // namespace qosbridge

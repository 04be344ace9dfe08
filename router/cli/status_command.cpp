#include <fmt/core.h>
#include <sysexits.h>
#include <unistd.h>

#include "metrics/http.h"
#include "metrics/status.h"
#include "router/cli/commands.h"
#include "router/service/event_loop.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

void show(const StatusOptions& options) {
  EventLoop loop;
  const auto pause = [&](Duration time) {
    const EventLoop::Signals signals = loop.wait(steady_now() + time);
    return !signals.stop && !signals.reload;
  };
  // A rate takes two readings.
  std::string earlier = options.json ? "" : fetch_status(options.address);
  if (!options.json && !pause(500ms)) return;
  do {
    const std::string json = fetch_status(options.address);
    const std::string table = status_table(json, options.json ? json : earlier);
    constexpr std::string_view clear_screen = "\x1b[H\x1b[2J";
    const bool redraws = options.watch && !options.json && isatty(STDOUT_FILENO) != 0;
    fmt::print("{}{}", redraws ? clear_screen : "", options.json ? json : table);
    if (std::fflush(stdout) != 0) return;
    earlier = json;
  } while (options.watch && pause(1s));
}

}  // namespace

int status_command(const StatusOptions& options) {
  try {
    show(options);
    return EX_OK;
  } catch (const HttpError& error) {
    fmt::print(stderr, "{}\n", error.what());
  } catch (const BadValue& error) {
    fmt::print(stderr, "{}: {}\n", printable(format_address(options.address)), error.what());
  }
  return EX_UNAVAILABLE;
}

}  // namespace qosbridge

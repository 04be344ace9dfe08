#include <fmt/format.h>
#include <sys/ioctl.h>
#include <sysexits.h>
#include <unistd.h>

#include "metrics/status.h"
#include "metrics/status_client.h"
#include "router/cli/commands.h"
#include "router/service/event_loop.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// Asked for each time, so that it follows a window that is resized.
Screen terminal() {
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0 || size.ws_row < 2) return {};
  // The cursor takes the last line.
  return {size.ws_col, size.ws_row - 1U};
}

void show(const StatusOptions& options) {
  EventLoop loop;
  const auto pause = [&](Duration time) {
    const EventLoop::Signals signals = loop.wait(steady_now() + time);
    return !signals.stop && !signals.reload;
  };
  const auto fetch = [&] { return filtered_status(fetch_status(options.address), options.filter); };
  // A rate takes two readings.
  const bool has_rates = !options.json && !options.filter.only_problems;
  std::string earlier = has_rates ? fetch() : "";
  if (has_rates && !pause(500ms)) return;
  const bool redraws = options.watch && !options.json && isatty(STDOUT_FILENO) != 0;
  do {
    const std::string json = fetch();
    const std::string table = status_table(json, has_rates ? earlier : json, redraws ? terminal() : Screen());
    // Meanwhile the terminal wraps no line, since it may show some letters twice as wide.
    redraws ? fmt::print("\x1b[H\x1b[2J\x1b[?7l{}\x1b[?7h", table) : fmt::print("{}", options.json ? json : table);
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
  } catch (const NoSuchRoute& error) {
    fmt::print(stderr, "--route: {}\n", error.what());
    return EX_USAGE;
  } catch (const BadValue& error) {
    fmt::print(stderr, "{}: {}\n", printable(format_address(options.address)), error.what());
  }
  return EX_UNAVAILABLE;
}

}  // namespace qosbridge

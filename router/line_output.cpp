#include "router/line_output.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>

namespace qosbridge {

LineOutput::LineOutput(int descriptor) : descriptor_(descriptor) {
  if (isatty(descriptor) == 0) return;
  const std::string path = "/proc/self/fd/" + std::to_string(descriptor);
  terminal_ = open(path.c_str(), O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (terminal_ >= 0) descriptor_ = terminal_;
}

LineOutput::~LineOutput() {
  if (terminal_ >= 0) close(terminal_);
}

void LineOutput::write(std::string_view line) {
  if (!flush() && backlog_.size() + line.size() > most_backlog) {
    ++dropped_;
    return;
  }
  backlog_ += line;
  flush();
}

bool LineOutput::flush() {
  while (!backlog_.empty()) {
    // A pipe or a socket that shows room takes this much at once. Whole lines keep apart from other processes' lines.
    std::string_view part = std::string_view(backlog_).substr(0, PIPE_BUF);
    if (const size_t end = part.rfind('\n'); end != std::string_view::npos) part = part.substr(0, end + 1);
    const int64_t written = write_some(part);
    if (written == 0) return false;
    if (written < 0) dropped_ += std::ranges::count(backlog_, '\n');
    backlog_.erase(0, written < 0 ? std::string::npos : static_cast<size_t>(written));
  }
  return true;
}

int64_t LineOutput::write_some(std::string_view bytes) const {
  pollfd wanted{descriptor_, POLLOUT, 0};
  if (poll(&wanted, 1, 0) <= 0) return 0;
  const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
  return written < 0 && (errno == EAGAIN || errno == EINTR) ? 0 : written;
}

}  // namespace qosbridge

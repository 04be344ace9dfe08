#include "router/service/reload_request.h"

#include <csignal>
#include <fstream>
#include <string>

namespace qosbridge {
namespace {

/// One that is ignored by default, in case the requester has gone and another process has its id.
constexpr int reload_answer = SIGURG;

}  // namespace

int reload_request_signal() { return SIGRTMIN; }

ReloadAnswer request_reload(pid_t router) {
  // The request would end any other program. Under the unit's sandbox the name is hidden, but the id is systemd's.
  std::string name;
  std::string own_name;
  std::getline(std::ifstream("/proc/" + std::to_string(router) + "/comm"), name);
  std::getline(std::ifstream("/proc/self/comm"), own_name);
  if (!name.empty() && name != own_name) return ReloadAnswer::none;

  sigset_t answer;
  sigemptyset(&answer);
  sigaddset(&answer, reload_answer);
  pthread_sigmask(SIG_BLOCK, &answer, nullptr);
  constexpr timespec patience{60, 0};
  siginfo_t info{};
  if (sigqueue(router, reload_request_signal(), {}) != 0 || sigtimedwait(&answer, &info, &patience) < 0)
    return ReloadAnswer::none;
  return info.si_value.sival_int != 0 ? ReloadAnswer::applied : ReloadAnswer::refused;
}

void answer_reload_request(pid_t requester, bool applied) { sigqueue(requester, reload_answer, {applied ? 1 : 0}); }

}  // namespace qosbridge

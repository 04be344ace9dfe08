// SIGHUP cannot tell its sender how the reload went, and `systemctl reload` should fail with it. So there is a
// second way to ask: a real-time signal, which is answered by another. The router may not signal root, nor a process
// outside its container, so those get their answer on an abstract socket that the request names.
#pragma once

#include <sys/types.h>

namespace qosbridge {

enum class ReloadAnswer { applied, refused, none };

struct ReloadRequester {
  pid_t process = 0;
  /// The signal's value. Release 0.1.0 sends 0, and has no socket.
  int socket_number = 0;
};

int reload_request_signal();
/// May move this process into the router's network namespace.
ReloadAnswer request_reload(pid_t router);
void answer_reload_request(const ReloadRequester& requester, bool applied);

}  // namespace qosbridge

// SIGHUP cannot tell its sender how the reload went, and `systemctl reload` should fail with it. So there is a
// second way to ask: a real-time signal, which is answered by another.
#pragma once

#include <sys/types.h>

namespace qosbridge {

enum class ReloadAnswer { applied, refused, none };

int reload_request_signal();
ReloadAnswer request_reload(pid_t router);
void answer_reload_request(pid_t requester, bool applied);

}  // namespace qosbridge

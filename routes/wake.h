// How one thread tells another that there is work.
#pragma once

#include <functional>

namespace qosbridge {

/// Asks for a flow, or the control thread, to run soon. Any thread may call it, even after the flow has gone, and it
/// never waits long.
using Wake = std::function<void()>;

}  // namespace qosbridge

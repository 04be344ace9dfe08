// An HTTP server on which no client can take much memory, time or more than its share of connections.
#pragma once

#include <httplib.h>

namespace qosbridge {

class BoundedServer final : public httplib::Server {
 public:
  BoundedServer();

 private:
  /// One request for each connection, since an idle one would keep one of the few threads.
  bool process_and_close_socket(socket_t sock) override;
};

}  // namespace qosbridge

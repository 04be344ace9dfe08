// An HTTP server on which no client can take much memory, time or more than its share of connections.
#pragma once

#include <httplib.h>

namespace qosbridge {

class BoundedServer final : public httplib::Server {
 public:
  /// Starts its threads, so that all are there before the router counts how many more it can have.
  BoundedServer();
  BoundedServer(const BoundedServer&) = delete;
  BoundedServer& operator=(const BoundedServer&) = delete;
  ~BoundedServer() override;

 private:
  /// One request for each connection, since an idle one would keep one of the few threads.
  bool process_and_close_socket(socket_t sock) override;

  /// Until the library takes it.
  std::unique_ptr<httplib::TaskQueue> queue_;
};

}  // namespace qosbridge

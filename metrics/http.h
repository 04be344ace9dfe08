// The read-only HTTP server, and the client that `qosbridge status` uses.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

#include "routes/diagnosis/snapshot.h"

namespace qosbridge {

class HttpError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The server's threads call these. Each `why` is empty while all is well.
struct Probes {
  std::function<Snapshot(Detail)> snapshot;
  std::function<std::string()> why_unhealthy;
  std::function<std::string()> why_not_ready;
};

class HttpServer {
 public:
  /// Throws HttpError if it cannot listen.
  HttpServer(const Address& address, Probes probes);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Throws HttpError.
std::string fetch_status(const Address& address);

}  // namespace qosbridge

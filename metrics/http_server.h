// A read-only HTTP server on which no client can take much memory, time or more than its share of connections.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "config/model/units.h"
#include "metrics/text_source.h"

namespace qosbridge {

class HttpError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct HttpAnswer {
  unsigned status = 200;
  TextSource body;
  std::string content_type = "text/plain; charset=utf-8";
  std::vector<std::pair<std::string, std::string>> headers{};
};

class HttpServer {
 public:
  /// Answers GET and HEAD, on the server's threads.
  using Handler = std::function<HttpAnswer(std::string_view path)>;

  /// Starts all its threads. Throws HttpError.
  HttpServer(const Address& address, Handler handler);
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;
  ~HttpServer();

 private:
  class Daemon;
  std::unique_ptr<Daemon> daemon_;
};

}  // namespace qosbridge

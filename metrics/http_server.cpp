#include "metrics/http_server.h"

#include <fmt/format.h>
#include <microhttpd.h>
#include <netdb.h>
#include <netinet/in.h>
#include <unistd.h>

#include <system_error>

#include "config/model/text.h"
#include "metrics/gzip.h"
#include "metrics/socket_deadlines.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

constexpr unsigned threads = 3;
/// Further ones wait in the kernel's queue.
constexpr unsigned most_connections = 16;
constexpr size_t largest_request = size_t{16} << 10U;
constexpr Duration request_time = 1s;
constexpr Duration response_time = 10s;

int listen_on(const Address& address) {
  const auto failure = [&](std::string_view cause) {
    return HttpError(fmt::format("cannot listen on {}: {}; choose another address with --listen or metrics.listen",
                                 printable(format_address(address)), cause));
  };
  addrinfo wanted{};
  wanted.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &wanted, &found) != 0)
    throw failure("the host name is not known");
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  int error = 0;
  for (const addrinfo* place = found; place != nullptr && error != EADDRINUSE; place = place->ai_next) {
    const int listener = socket(place->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const int yes = 1;
    const int no = 0;
    setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    if (place->ai_family == AF_INET6) setsockopt(listener, IPPROTO_IPV6, IPV6_V6ONLY, &no, sizeof no);
    if (bind(listener, place->ai_addr, place->ai_addrlen) == 0 && listen(listener, most_connections) == 0)
      return listener;
    error = errno;
    close(listener);
  }
  throw failure(std::generic_category().message(error));
}

int socket_of(MHD_Connection* connection) {
  return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

bool takes_gzip(MHD_Connection* connection) {
  const char* accepted = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_ACCEPT_ENCODING);
  return accepted != nullptr && lower_case(accepted).find("gzip") != std::string::npos;
}

/// An answer's body on its way out.
struct Body {
  TextSource source;
  std::string piece = source();
  std::string next = piece.empty() ? "" : source();
  size_t sent = 0;

  static ssize_t read(void* self, uint64_t /*position*/, char* buffer, size_t room) try {
    Body& body = *static_cast<Body*>(self);
    if (body.sent == body.piece.size()) {
      if (body.next.empty()) return MHD_CONTENT_READER_END_OF_STREAM;
      body.piece = std::exchange(body.next, body.source());
      body.sent = 0;
    }
    const size_t count = body.piece.copy(buffer, room, body.sent);
    body.sent += count;
    return static_cast<ssize_t>(count);
  } catch (const std::exception&) {
    return MHD_CONTENT_READER_END_WITH_ERROR;
  }
};

MHD_Result send(MHD_Connection* connection, HttpAnswer answer) {
  if (takes_gzip(connection)) {
    answer.body = gzipped(std::move(answer.body));
    answer.headers.emplace_back("Content-Encoding", "gzip");
  }
  auto body = std::make_unique<Body>(Body{std::move(answer.body)});
  constexpr size_t block = size_t{32} << 10U;
  const std::unique_ptr<MHD_Response, void (*)(MHD_Response*)> response(
      MHD_create_response_from_callback(body->next.empty() ? body->piece.size() : MHD_SIZE_UNKNOWN, block, Body::read,
                                        body.get(), [](void* sent) { delete static_cast<Body*>(sent); }),
      MHD_destroy_response);
  if (!response) return MHD_NO;
  std::ignore = body.release();
  // One request for each connection, since an idle one would keep one of the few places.
  answer.headers.insert(answer.headers.end(), {{"Content-Type", answer.content_type},
                                               {"X-Content-Type-Options", "nosniff"},
                                               {"Cache-Control", "no-store"},
                                               {"Connection", "close"}});
  for (const auto& [name, value] : answer.headers) MHD_add_response_header(response.get(), name.c_str(), value.c_str());
  return MHD_queue_response(connection, answer.status, response.get());
}

}  // namespace

class HttpServer::Daemon {
 public:
  Daemon(const Address& address, Handler handler)
      : handler_(std::move(handler)),
        daemon_(MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, nullptr, nullptr, on_request, this,
                                 MHD_OPTION_LISTEN_SOCKET, listen_on(address), MHD_OPTION_THREAD_POOL_SIZE, threads,
                                 MHD_OPTION_CONNECTION_LIMIT, most_connections, MHD_OPTION_CONNECTION_MEMORY_LIMIT,
                                 largest_request, MHD_OPTION_NOTIFY_CONNECTION, on_connection, this, MHD_OPTION_END),
                MHD_stop_daemon) {
    if (!daemon_) throw HttpError("cannot start the HTTP server: the system refuses its threads or descriptors");
  }

 private:
  static void on_connection(void* self, MHD_Connection* connection, void** /*context*/,
                            MHD_ConnectionNotificationCode event) {
    static_cast<Daemon*>(self)->deadlines_.set(
        socket_of(connection), event == MHD_CONNECTION_NOTIFY_STARTED ? steady_now() + request_time : never);
  }

  /// It answers once the head has come, so the library reads no body.
  static MHD_Result on_request(void* self, MHD_Connection* connection, const char* path, const char* method,
                               const char* /*version*/, const char* /*body*/, size_t* /*body_size*/,
                               void** /*context*/) try {
    Daemon& daemon = *static_cast<Daemon*>(self);
    daemon.deadlines_.set(socket_of(connection), never);
    const bool is_read = method == std::string_view("GET") || method == std::string_view("HEAD");
    HttpAnswer answer = is_read ? daemon.handler_(path) : HttpAnswer{405, in_one_piece("")};
    if (!is_read) answer.headers.emplace_back("Allow", "GET, HEAD");
    daemon.deadlines_.set(socket_of(connection), steady_now() + response_time);
    return send(connection, std::move(answer));
  } catch (const std::exception&) {
    return MHD_NO;
  }

  const Handler handler_;
  SocketDeadlines deadlines_;
  const std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)> daemon_;
};

HttpServer::HttpServer(const Address& address, Handler handler)
    : daemon_(std::make_unique<Daemon>(address, std::move(handler))) {}

HttpServer::~HttpServer() = default;

}  // namespace qosbridge

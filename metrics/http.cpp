#include "metrics/http.h"

#include <fmt/core.h>
#include <httplib.h>

#include <system_error>
#include <thread>

#include "metrics/bounded_server.h"
#include "metrics/exposition.h"
#include "metrics/page.h"
#include "metrics/status.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;
using httplib::Request;
using httplib::Response;

httplib::Server::Handler verdict(std::function<std::string()> why_not) {
  return [why_not = std::move(why_not)](const Request&, Response& response) {
    const std::string reason = why_not();
    response.status = reason.empty() ? 200 : 503;
    response.set_content((reason.empty() ? "ok" : reason) + "\n", "text/plain; charset=utf-8");
  };
}

void add_paths(httplib::Server& server, const Probes& probes) {
  server.Get("/metrics", [probes](const Request&, Response& response) {
    response.set_content(prometheus_text(probes.snapshot(Detail::counters)),
                         "text/plain; version=0.0.4; charset=utf-8");
  });
  server.Get(R"(/status\.json)", [probes](const Request&, Response& response) {
    response.set_content(status_json(probes.snapshot(Detail::everything)), "application/json; charset=utf-8");
  });
  server.Get("/", [](const Request&, Response& response) {
    response.set_header(
        "Content-Security-Policy",
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; connect-src 'self'; img-src data:");
    response.set_content(std::string(status_page()), "text/html; charset=utf-8");
  });
  server.Get("/healthz", verdict(probes.why_unhealthy));
  server.Get("/readyz", verdict(probes.why_not_ready));
  server.set_pre_routing_handler([](const Request& request, Response& response) {
    if (request.method == "GET" || request.method == "HEAD") return httplib::Server::HandlerResponse::Unhandled;
    response.status = 405;
    response.set_header("Allow", "GET, HEAD");
    return httplib::Server::HandlerResponse::Handled;
  });
}

}  // namespace

struct HttpServer::State {
  BoundedServer server;
  std::thread thread;
};

HttpServer::HttpServer(const Address& address, Probes probes) : state_(std::make_unique<State>()) {
  httplib::Server& server = state_->server;
  // The library's default is SO_REUSEPORT, with which a second router would silently share the port.
  server.set_socket_options([](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  server.set_default_headers({{"X-Content-Type-Options", "nosniff"}, {"Cache-Control", "no-store"}});
  add_paths(server, probes);

  errno = 0;
  if (!server.bind_to_port(address.host, address.port)) {
    const bool is_of_bind = errno == EADDRINUSE || errno == EADDRNOTAVAIL || errno == EACCES;
    throw HttpError(fmt::format("cannot listen on {}: {}; choose another address with --listen or metrics.listen",
                                printable(format_address(address)),
                                is_of_bind ? std::generic_category().message(errno) : "the host name is not known"));
  }
  state_->thread = std::thread([&server] { server.listen_after_bind(); });
  // Until it runs, `stop` would do nothing.
  while (!server.is_running()) std::this_thread::yield();
}

HttpServer::~HttpServer() {
  state_->server.stop();
  state_->thread.join();
}

std::string fetch_status(const Address& address) {
  httplib::Client client(address.host, address.port);
  client.set_connection_timeout(3s);
  client.set_read_timeout(10s);
  const auto result = client.Get("/status.json");
  const std::string place = printable(format_address(address));
  if (!result) throw HttpError(fmt::format("no router answers at {}; name its address with --address", place));
  if (result->status != 200)
    throw HttpError(fmt::format("{} answers with HTTP status {}; is it a router?", place, result->status));
  return result->body;
}

}  // namespace qosbridge

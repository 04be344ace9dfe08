#include "metrics/http_paths.h"

#include "metrics/exposition.h"
#include "metrics/page.h"
#include "metrics/status.h"

namespace qosbridge {
namespace {

HttpAnswer verdict(const std::string& why_not) {
  return {why_not.empty() ? 200U : 503U, in_one_piece((why_not.empty() ? "ok" : why_not) + "\n")};
}

HttpAnswer page() {
  return {200,
          in_one_piece(std::string(status_page())),
          "text/html; charset=utf-8",
          {{"Content-Security-Policy",
            "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; connect-src 'self'; img-src "
            "data:"}}};
}

}  // namespace

HttpServer::Handler router_paths(Probes probes) {
  return [probes = std::move(probes)](std::string_view path) -> HttpAnswer {
    if (path == "/metrics")
      return {200, prometheus_text(probes.snapshot(Detail::counters)), "text/plain; version=0.0.4; charset=utf-8"};
    if (path == "/status.json")
      return {200, in_one_piece(status_json(probes.snapshot(Detail::everything))), "application/json; charset=utf-8"};
    if (path == "/healthz") return verdict(probes.why_unhealthy());
    if (path == "/readyz") return verdict(probes.why_not_ready());
    return path == "/" ? page() : HttpAnswer{404, in_one_piece("")};
  };
}

}  // namespace qosbridge

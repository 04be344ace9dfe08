#include "metrics/status_client.h"

#include <fmt/format.h>

#include <asio/ip/tcp.hpp>
#include <iomanip>
#include <iterator>

#include "config/model/text.h"

namespace qosbridge {

// With HTTP/1.0 the body is all that follows the head. A client library would cost every router 2 MiB for OpenSSL.
std::string fetch_status(const Address& address) {
  using namespace std::chrono_literals;
  const std::string place = printable(format_address(address));
  asio::ip::tcp::iostream server;
  server.expires_after(3s);
  server.connect(address.host, std::to_string(address.port));
  server.expires_after(15s);
  server << "GET /status.json HTTP/1.0\r\nHost: " << place << "\r\n\r\n" << std::flush;
  std::string protocol;
  int status = 0;
  if (!(server >> std::setw(16) >> protocol >> status) || !protocol.starts_with("HTTP/"))
    throw HttpError(fmt::format("no router answers at {}; name its address with --address", place));
  if (status != 200) throw HttpError(fmt::format("{} answers with HTTP status {}; is it a router?", place, status));
  const std::string rest(std::istreambuf_iterator<char>(server), {});
  constexpr std::string_view end_of_head = "\r\n\r\n";
  const size_t head = rest.find(end_of_head);
  return head == std::string::npos ? "" : rest.substr(head + end_of_head.size());
}

}  // namespace qosbridge

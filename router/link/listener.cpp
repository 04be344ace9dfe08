#include "router/link/listener.h"

#include <fmt/format.h>

#include <asio/ip/v6_only.hpp>

#include "router/link/sockets.h"

namespace qosbridge::link {
namespace {

using asio::ip::tcp;

std::string address_of(const tcp::endpoint& endpoint) {
  const asio::ip::address address = endpoint.address();
  const bool is_mapped = address.is_v6() && address.to_v6().is_v4_mapped();
  return is_mapped ? asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6()).to_string() : address.to_string();
}

const Failure too_many{"there are too many connections", LinkRefusal::too_many};

}  // namespace

Listener::Listener(Context& context, uint16_t port, bool is_loopback_only)
    : context_(context), acceptor_(context.io), pause_(context.io) {
  try {
    tcp::endpoint endpoint(is_loopback_only ? asio::ip::address_v4::loopback() : asio::ip::address_v4::any(), port);
    std::error_code no_ipv6;
    if (!is_loopback_only && !acceptor_.open(tcp::v6(), no_ipv6)) {
      acceptor_.set_option(asio::ip::v6_only(false));
      endpoint = {tcp::v6(), port};
    } else {
      acceptor_.open(tcp::v4());
    }
    acceptor_.set_option(tcp::acceptor::reuse_address(true));
    // Two routers with one file may run on one host.
    const int yes = 1;
    setsockopt(acceptor_.native_handle(), SOL_SOCKET, SO_REUSEPORT, &yes, sizeof yes);
    acceptor_.bind(endpoint);
    acceptor_.listen();
    acceptor_.native_non_blocking(true);
  } catch (const std::system_error& error) {
    throw LinkError(fmt::format("cannot listen on port {}: {}", port, lower_case(error.code().message())));
  }
  await_caller();
}

void Listener::await_caller() {
  acceptor_.async_wait(tcp::acceptor::wait_read, [this](const std::error_code& error) {
    if (!error) accept();
  });
}

void Listener::accept() {
  tcp::endpoint caller;
  auto size = static_cast<socklen_t>(caller.capacity());
  const int accepted = accept4(acceptor_.native_handle(), caller.data(), &size, SOCK_CLOEXEC);
  if (accepted < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS) && !push_one_out()) {
    pause_.expires_after(std::chrono::milliseconds(100));
    return pause_.async_wait([this](const std::error_code& error) {
      if (!error) await_caller();
    });
  }
  await_caller();
  if (accepted < 0) return;

  if (unproven_count_ >= most_unproven || context_.connections.size() >= most_connections ||
      is_short_of_descriptors(accepted))
    push_one_out();
  if (context_.connections.size() >= most_connections) {
    close(accepted);
    return context_.refuse(too_many);
  }
  const int socket = make_room_for_others(accepted);
  if (socket < 0) return context_.refuse(too_many);

  const auto on_settled = [this](const Connection& connection, const Failure* failure) {
    const auto same = unproven_.find(connection.address());
    same->second.erase(connection.id());
    if (same->second.empty()) unproven_.erase(same);
    --unproven_count_;
    // Such as a port scan, or a load balancer's check, which are not worth a line in the log.
    if (failure != nullptr && !failure->refusal) context_.exchange.count(LinkRefusal::handshake);
  };
  const auto connection =
      Connection::make(context_, socket, {address_of(caller), "", steady_now() + patience, on_settled});
  unproven_[connection->address()].insert(connection->id());
  ++unproven_count_;
  connection->start();
}

bool Listener::push_one_out() {
  if (unproven_.empty()) return false;
  const auto worst = std::ranges::max_element(
      unproven_, {}, [](const auto& entry) { return std::pair(entry.second.size(), ~*entry.second.begin()); });
  context_.connections.at(*worst->second.begin())->close(too_many);
  return true;
}

}  // namespace qosbridge::link

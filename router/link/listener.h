// Takes calls at a domain's port, within bounds. For its context's thread only.
#pragma once

#include <asio/ip/tcp.hpp>
#include <asio/steady_timer.hpp>

#include "router/link/connection.h"

namespace qosbridge::link {

class Listener {
 public:
  static constexpr size_t most_connections = 2000;
  /// Callers that have yet to send their first frame. One more pushes out the oldest from the address that has most.
  static constexpr size_t most_unproven = 256;
  static constexpr Duration patience = std::chrono::seconds(5);

  /// Throws LinkError.
  Listener(Context& context, uint16_t port, bool is_loopback_only);

 private:
  void await_caller();
  void accept();
  /// False if there is none.
  bool push_one_out();

  Context& context_;
  asio::ip::tcp::acceptor acceptor_;
  asio::steady_timer pause_;
  /// By address.
  std::map<std::string, std::set<ConnectionId>> unproven_;
  size_t unproven_count_ = 0;
};

}  // namespace qosbridge::link

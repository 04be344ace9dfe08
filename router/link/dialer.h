// Keeps one entry of `peers` connected. For its context's thread only.
#pragma once

#include <asio/ip/tcp.hpp>
#include <asio/steady_timer.hpp>
#include <list>
#include <random>

#include "router/link/connection.h"
#include "router/link/resolver.h"

namespace qosbridge::link {

/// It starts an attempt at growing intervals of up to a second, so a link is back soon after its network. Attempts
/// overlap, so a slow one still has the time that it needs. The first to connect ends the others.
class Dialer : public std::enable_shared_from_this<Dialer> {
 public:
  Dialer(Context& context, std::string peer);

  /// Also for when the network has changed.
  void call_now();
  void hang_up();

 private:
  struct Attempt {
    asio::ip::tcp::socket socket;
    TimePoint started;
  };

  void call_after(Duration delay);
  void call_later();
  void attempt();
  void on_answer(Resolver::Answer answer);
  void connect();
  void on_connected(Attempt& attempt, const std::string& address);
  void fail(const std::string& error);

  Context& context_;
  const std::string peer_;
  const Address target_;
  asio::steady_timer timer_;
  std::optional<Resolver> resolver_;
  Names addresses_;
  size_t next_address_ = 0;
  std::list<std::shared_ptr<Attempt>> attempts_;
  std::weak_ptr<Connection> connection_;
  bool is_connected_ = false;
  bool has_hung_up_ = false;
  TimePoint up_since_;
  Duration delay_{};
  std::string logged_error_;
  std::minstd_rand random_{std::random_device()()};
};

}  // namespace qosbridge::link

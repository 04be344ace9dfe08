#include "router/link/dialer.h"

#include <fmt/format.h>

#include <asio/post.hpp>

#include "router/link/sockets.h"
#include "router/log.h"

namespace qosbridge::link {
namespace {

using namespace std::chrono_literals;

constexpr Duration first_delay = 250ms;
constexpr Duration longest_delay = 1s;
/// For a peer that has been reached, and has failed the handshake.
constexpr Duration delay_after_refusal = 4s;
constexpr Duration longest_attempt = 5s;

}  // namespace

Dialer::Dialer(Context& context, std::string peer)
    : context_(context), peer_(std::move(peer)), target_(peer_address(peer_).value()), timer_(context.io) {
  context_.exchange.set_called(peer_, true);
  if (is_ip_address(target_.host)) addresses_ = {target_.host};
}

void Dialer::call_now() {
  delay_ = {};
  call_after({});
}

void Dialer::hang_up() {
  has_hung_up_ = true;
  timer_.cancel();
  resolver_.reset();
  attempts_.clear();
  if (const auto connection = connection_.lock()) connection->close({"it is no longer among the peers"});
  context_.exchange.set_called(peer_, false);
}

void Dialer::call_after(Duration delay) {
  if (is_connected_ || has_hung_up_) return;
  // Sites that have lost their hub together should not all return together.
  timer_.expires_after(delay * std::uniform_int_distribution(500, 1000)(random_) / 1000);
  timer_.async_wait([self = shared_from_this()](const std::error_code& error) {
    if (!error && !self->is_connected_ && !self->has_hung_up_) self->attempt();
  });
}

void Dialer::call_later() { call_after(delay_ = std::clamp(2 * delay_, first_delay, longest_delay)); }

void Dialer::attempt() {
  call_later();
  const auto is_overdue = [now = steady_now()](const auto& one) { return one->started + longest_attempt < now; };
  if (attempts_.remove_if(is_overdue) > 0) fail("no answer");
  if (is_ip_address(target_.host)) return connect();
  if (!resolver_) {
    resolver_.emplace(target_.host, AF_UNSPEC, infinite,
                      [&io = context_.io, weak = weak_from_this()](Resolver::Answer answer) {
                        asio::post(io, [weak, answer = std::move(answer)] {
                          if (const auto self = weak.lock()) self->on_answer(answer);
                        });
                      });
  }
  // A name server may be slow, or behind the same broken network. The last addresses serve until it answers.
  if (!resolver_->ask()) connect();
}

void Dialer::on_answer(Resolver::Answer answer) {
  if (is_connected_ || has_hung_up_) return;
  if (answer.addresses.empty()) {
    fail(answer.error);
  } else if (answer.addresses != addresses_) {
    addresses_ = std::move(answer.addresses);
    next_address_ = 0;
  }
  connect();
}

void Dialer::connect() {
  if (addresses_.empty()) return;
  const std::string address = addresses_[next_address_++ % addresses_.size()];
  std::error_code error;
  const asio::ip::tcp::endpoint endpoint(asio::ip::make_address(address, error), target_.port);
  const int opened = error ? -1 : socket(endpoint.protocol().family(), SOCK_STREAM | SOCK_CLOEXEC, 0);
  const int descriptor = opened < 0 ? -1 : make_room_for_others(opened);
  if (descriptor < 0) return fail("there is no socket for " + address);
  set_dscp(descriptor, context_.dscp);
  const auto& made = attempts_.emplace_back(
      std::make_shared<Attempt>(Attempt{{context_.io, endpoint.protocol(), descriptor}, steady_now()}));
  made->socket.async_connect(
      endpoint, [self = shared_from_this(), weak = std::weak_ptr(made), address](const std::error_code& fault) {
        const auto ended = weak.lock();
        if (!ended) return;
        self->attempts_.remove(ended);
        fault ? self->fail(lower_case(fault.message())) : self->on_connected(*ended, address);
      });
}

void Dialer::on_connected(Attempt& attempt, const std::string& address) {
  is_connected_ = true;
  attempts_.clear();
  timer_.cancel();
  const auto on_settled = [self = shared_from_this()](const Connection& /*connection*/, const Failure* failure) {
    self->up_since_ = steady_now();
    self->logged_error_ = failure == nullptr ? "" : self->logged_error_;
    if (failure == nullptr) return;
    self->is_connected_ = false;
    self->fail(failure->text);
    failure->refusal ? self->call_after(delay_after_refusal) : self->call_later();
  };
  const auto on_lost = [self = shared_from_this()] {
    self->is_connected_ = false;
    if (self->up_since_ + longest_delay < steady_now()) self->delay_ = {};
    self->call_later();
  };
  // A handshake and an answer take a few round trips, of which the attempt was one.
  const TimePoint now = steady_now();
  const auto connection =
      Connection::make(context_, attempt.socket.release(),
                       {address, peer_, now + 2s + 6 * (now - attempt.started), on_settled, on_lost});
  connection_ = connection;
  connection->start();
}

void Dialer::fail(const std::string& error) {
  if (has_hung_up_) return;
  context_.exchange.note_error(peer_, error);
  if (std::exchange(logged_error_, error) != error)
    log::warning(fmt::format("domain {} cannot reach {}: {}", context_.domain, in_quotes(peer_), error));
}

}  // namespace qosbridge::link

#include "router/link/connection.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include <asio/post.hpp>

#include "router/link/sockets.h"
#include "router/log.h"

namespace qosbridge::link {
namespace {

using namespace std::chrono_literals;

/// A router that greets does so when it has sent nothing for this long.
constexpr Duration greeting_interval = 500ms;
constexpr Duration longest_silence_of_a_router = 2s;
/// Cyclone DDS announces itself at least every 30 s.
constexpr Duration longest_silence = 60s;
/// After this much, the other connections have their turn.
constexpr size_t turn_bytes = size_t{256} << 10U;

Failure bad_frame(LinkRefusal refusal) {
  return {
      refusal == LinkRefusal::framing ? "it does not speak RTPS" : "it has sent a frame that is too large, or damaged",
      refusal};
}

}  // namespace

void Context::refuse(const Failure& failure) {
  exchange.count(*failure.refusal);
  // With no address in it, so that a scan from many folds into one line.
  log::warning(fmt::format("domain {} refused a {} peer: {}", domain, settings.tls ? "TLS" : "TCP", failure.text));
}

std::shared_ptr<Connection> Connection::make(Context& context, int socket, Origin origin) {
  auto made = std::make_shared<Connection>(context, socket, std::move(origin));
  return context.connections[made->id_] = made;
}

Connection::Connection(Context& context, int socket, Origin origin)
    : context_(context),
      id_(++context.last_id),
      origin_(std::move(origin)),
      socket_(context.io, socket),
      peer_(origin_.called_as.empty() ? origin_.address : origin_.called_as) {
  tune_stream(socket);
}

void Connection::resume(std::optional<Wait> wait, void (Connection::*step)()) {
  const auto go_on = [self = shared_from_this(), step](const std::error_code& /*error*/ = {}) {
    if (self->state_ != State::closed) (*self.*step)();
  };
  wait ? socket_.async_wait(*wait, go_on) : asio::post(context_.io, go_on);
}

void Connection::start() {
  if (!context_.settings.tls) return begin();
  // A silent caller costs no TLS session.
  origin_.called_as.empty() ? resume(Wait::wait_read, &Connection::shake_hands) : shake_hands();
}

void Connection::shake_hands() {
  if (!tls_) tls_ = context_.settings.tls->start(socket_.native_handle(), !origin_.called_as.empty());
  errno = 0;
  const Progress progress = outcome_of_tls(SSL_do_handshake(tls_.get()), 1);
  if (progress.wait) return resume(progress.wait, &Connection::shake_hands);
  if (progress.bytes == 0) return;
  if (const auto failure = context_.settings.tls->judge(*tls_)) return close(*failure);
  PeerCertificate certificate = peer_of(*tls_);
  if (origin_.called_as.empty() && !certificate.name.empty()) peer_ = std::move(certificate.name);
  credential_ = std::move(certificate.credential);
  begin();
}

void Connection::begin() {
  state_ = State::unproven;
  // The caller speaks first, so a stranger is told nothing.
  if (!origin_.called_as.empty()) {
    open_queue();
    if (context_.events.on_call) context_.events.on_call();
  }
  resume(std::nullopt, &Connection::read);
}

void Connection::open_queue() {
  if (std::exchange(has_queue_, true)) return;
  context_.exchange.open(id_, peer_);
  resume(std::nullopt, &Connection::flush);
}

void Connection::read() {
  std::string& buffer = context_.read_buffer;
  buffer.resize(turn_bytes);
  for (size_t total = 0; total < turn_bytes;) {
    const Progress progress = receive(buffer);
    if (progress.wait) return resume(progress.wait, &Connection::read);
    if (progress.bytes == 0) return;
    total += progress.bytes;
    const auto refusal = reader_.feed({buffer.data(), progress.bytes}, has_offered_zstd_ ? &context_.packer : nullptr,
                                      [this](std::string_view frame) { return on_frame(frame); });
    context_.exchange.count(id_, 0, progress.bytes);
    if (refusal) close(bad_frame(*refusal));
    if (state_ == State::closed) return;
    // The socket has no more. OpenSSL may.
    if (!tls_ && progress.bytes < buffer.size()) return resume(Wait::wait_read, &Connection::read);
  }
  resume(std::nullopt, &Connection::read);
}

bool Connection::on_frame(std::string_view frame) {
  const auto features = features_in(frame);
  const bool packed_before = packs();
  if (features) features_ = features;
  if (state_ == State::unproven) {
    state_ = State::up;
    open_queue();
    context_.exchange.set_up(id_, origin_.address, packs());
    log::folded(LogLevel::info, fmt::format("domain {}: the link to {} is up", context_.domain, in_quotes(peer_)),
                "link up");
    origin_.on_settled(*this, nullptr);
  } else if (packs() != packed_before) {
    context_.exchange.set_up(id_, origin_.address, packs());
  }
  if (const Prefix sender = sender_of(frame); sender != everyone) {
    const auto address = context_.exchange.heard(sender, id_, credential_);
    if (!address)
      close({fmt::format("{} sends as a participant of a peer with another certificate", in_quotes(peer_)),
             LinkRefusal::impostor});
    if (address && context_.events.on_message) context_.events.on_message(*address, frame);
  }
  return state_ != State::closed;
}

void Connection::fill_output() {
  output_.clear();
  written_ = 0;
  // What is urgent cannot pass a batch that has left the queue, so on a slow link those are small.
  const size_t batch = packs() || tls_ ? largest_frame : 2 * largest_frame;
  context_.exchange.take(id_, is_congested_ ? largest_frame / 8 : batch, output_, steady_now());
  if (!output_.empty()) is_congested_ = false;
  if (packs()) context_.packer.pack(output_);
  if (std::exchange(owes_greeting_, false)) {
    has_offered_zstd_ = has_offered_zstd_ || context_.settings.compresses;
    output_.insert(0, greeting({context_.settings.compresses}));
  }
}

void Connection::flush() {
  if (is_writing_ || !has_queue_ || state_ == State::closed) return;
  if (const uint8_t dscp = context_.dscp; std::exchange(dscp_, dscp) != dscp) set_dscp(socket_.native_handle(), dscp);
  Progress progress;
  for (size_t total = 0; total < turn_bytes && !progress.wait; total += progress.bytes) {
    if (written_ == output_.size()) fill_output();
    if (output_.empty()) return;
    progress = transmit(std::string_view(output_).substr(written_));
    if (state_ == State::closed) return;
    written_ += progress.bytes;
    last_write_ = steady_now();
    context_.exchange.count(id_, progress.bytes, 0);
  }
  is_congested_ = progress.wait.has_value();
  is_writing_ = true;
  resume(progress.wait, &Connection::resume_writing);
}

void Connection::resume_writing() {
  is_writing_ = false;
  flush();
}

Connection::Progress Connection::receive(std::string& buffer) {
  if (!tls_) return outcome_of_plain(recv(socket_.native_handle(), buffer.data(), buffer.size(), 0), Wait::wait_read);
  size_t bytes = 0;
  errno = 0;
  const int result = SSL_read_ex(tls_.get(), buffer.data(), buffer.size(), &bytes);
  return outcome_of_tls(result, bytes);
}

Connection::Progress Connection::transmit(std::string_view bytes) {
  if (!tls_)
    return outcome_of_plain(send(socket_.native_handle(), bytes.data(), bytes.size(), MSG_NOSIGNAL), Wait::wait_write);
  size_t sent = 0;
  errno = 0;
  const int result = SSL_write_ex(tls_.get(), bytes.data(), bytes.size(), &sent);
  return outcome_of_tls(result, sent);
}

Connection::Progress Connection::outcome_of_tls(int result, size_t bytes) {
  if (result == 1) return {bytes};
  const int error = SSL_get_error(tls_.get(), result);
  if (error == SSL_ERROR_WANT_READ) return {0, Wait::wait_read};
  if (error == SSL_ERROR_WANT_WRITE) return {0, Wait::wait_write};
  close(failure_of(*tls_, error));
  ERR_clear_error();
  return {};
}

Connection::Progress Connection::outcome_of_plain(ssize_t result, Wait wait) {
  if (result > 0) return {static_cast<size_t>(result)};
  if (result < 0 && (errno == EAGAIN || errno == EINTR)) return {0, wait};
  close({result == 0 ? "the peer has closed the connection" : error_text(errno)});
  return {};
}

void Connection::tick(TimePoint now) {
  if (state_ != State::up) {
    if (now < origin_.deadline) return;
    return close(origin_.called_as.empty()
                     ? Failure{"it has not introduced itself in time", LinkRefusal::timeout}
                     : Failure{"it takes the call and does not answer; check its transport and its domain id"});
  }
  const Duration patience = features_ ? longest_silence_of_a_router : longest_silence;
  if (has_been_silent(socket_.native_handle(), patience))
    return close({"nothing has come for " + format_duration(patience)});
  if (!features_ || now < last_write_ + greeting_interval) return;
  owes_greeting_ = true;
  flush();
}

void Connection::reconsider() {
  if (state_ == State::handshake) return;
  if (const auto failure = tls_ ? context_.settings.tls->judge(*tls_) : std::nullopt) return close(*failure);
  if (state_ == State::up) context_.exchange.set_up(id_, origin_.address, packs());
  owes_greeting_ = true;
  flush();
}

void Connection::on_network_change() {
  if (has_lost_its_address(socket_.native_handle())) close({"this host no longer has the address that it used"});
}

void Connection::close(const Failure& failure) {
  const State before = std::exchange(state_, State::closed);
  if (before == State::closed) return;
  const auto self = shared_from_this();
  context_.connections.erase(id_);
  std::error_code ignored;
  socket_.close(ignored);
  context_.exchange.close(id_, failure.text, steady_now());
  if (failure.refusal) context_.refuse(failure);
  if (before != State::up) return origin_.on_settled(*this, &failure);
  if (context_.events.on_message)
    log::folded(LogLevel::warning,
                fmt::format("domain {}: the link to {} is down: {}", context_.domain, in_quotes(peer_), failure.text),
                "link down");
  if (origin_.on_lost) origin_.on_lost();
}

}  // namespace qosbridge::link

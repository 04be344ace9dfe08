// One TCP connection, with or without TLS, from its handshake to its end. It never waits. For its context's thread
// only.
#pragma once

#include <asio/posix/stream_descriptor.hpp>

#include "router/link/context.h"

namespace qosbridge::link {

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  struct Origin {
    /// With no port.
    std::string address;
    /// Its entry in `peers`. Empty for a caller.
    std::string called_as;
    /// It must have sent its first frame by then.
    TimePoint deadline;
    /// Called once: with nothing when it has, and else with why not.
    std::function<void(const Connection&, const Failure*)> on_settled;
    /// Called when it ends after that.
    std::function<void()> on_lost{};
  };

  /// Takes the socket, and joins the context's connections until it closes.
  static std::shared_ptr<Connection> make(Context& context, int socket, Origin origin);
  Connection(Context& context, int socket, Origin origin);

  void start();
  /// Writes what is queued, as far as the socket takes it.
  void flush();
  /// Keeps an idle connection alive, and closes a dead one.
  void tick(TimePoint now);
  /// For when the context's settings have changed.
  void reconsider();
  void on_network_change();
  void close(const Failure& failure);

  [[nodiscard]] ConnectionId id() const { return id_; }
  [[nodiscard]] const std::string& address() const { return origin_.address; }
  [[nodiscard]] bool is_idle() const { return output_.empty(); }

 private:
  enum class State {
    handshake,
    /// It has yet to send its first frame.
    unproven,
    up,
    closed
  };
  using Wait = asio::posix::descriptor_base::wait_type;
  /// Of one read or write. With no bytes and no wait, the connection has closed.
  struct Progress {
    size_t bytes = 0;
    std::optional<Wait> wait{};
  };

  void shake_hands();
  void begin();
  void open_queue();
  void read();
  bool on_frame(std::string_view frame);
  void fill_output();
  Progress receive(std::string& buffer);
  Progress transmit(std::string_view bytes);
  Progress outcome_of_tls(int result, size_t bytes);
  Progress outcome_of_plain(ssize_t result, Wait wait);
  /// Calls `step` once the socket is ready or, with no `wait`, once the other connections have had a turn.
  void resume(std::optional<Wait> wait, void (Connection::*step)());
  void resume_writing();
  [[nodiscard]] bool packs() const { return context_.settings.compresses && features_ && features_->takes_zstd; }

  Context& context_;
  const ConnectionId id_;
  const Origin origin_;
  asio::posix::stream_descriptor socket_;
  std::shared_ptr<ssl_st> tls_;
  State state_ = State::handshake;
  /// Its name in metrics.
  std::string peer_;
  Credential credential_;
  /// Nothing unless it is a router that greets.
  std::optional<Features> features_;

  FrameReader reader_;
  /// It may send packed frames once it has been offered that, also just after the offer is withdrawn.
  bool has_offered_zstd_ = false;

  bool has_queue_ = false;
  bool is_writing_ = false;
  bool owes_greeting_ = true;
  /// The socket has not taken the last batch at once.
  bool is_congested_ = true;
  std::string output_;
  size_t written_ = 0;
  TimePoint last_write_;
  uint8_t dscp_ = 0;
};

}  // namespace qosbridge::link

// Where the threads that send meet the thread that owns the sockets: a queue for each connection, the way to each
// address, and the counts. Any thread may call it, and every call is short.
#pragma once

#include <mutex>
#include <span>

#include "router/link/peer_book.h"
#include "router/link/peer_table.h"
#include "router/link/send_queue.h"
#include "router/link/waiters.h"

namespace qosbridge::link {

/// The address of every connection that has had nothing to send for a while, or leads to no known process yet.
inline constexpr Prefix everyone{};

class Exchange {
 public:
  /// Of all queues together. Past it, none grows beyond its limit.
  static constexpr size_t plenty_bytes = size_t{128} << 20U;

  /// `on_ready` is called when `take_ready` has something new.
  explicit Exchange(Wake on_ready) : on_ready_(std::move(on_ready)) {}

  // For those that send.

  void send(const Prefix& address, Message message, TimePoint now);
  /// How much the emptiest queue of those addresses can take. After an answer of 0, `wake` is called once that changes.
  size_t room(std::span<const Prefix> addresses, const Wake& wake);
  [[nodiscard]] TransportStatus status() const;

  // For the thread that owns the sockets.

  /// Lists a peer that the router calls, or stops doing so.
  void set_called(const std::string& peer, bool is_called);
  /// From now on it has a queue.
  void open(ConnectionId connection, const std::string& peer);
  void set_up(ConnectionId connection, const std::string& address, bool is_compressed);
  void close(ConnectionId connection, const std::string& error, TimePoint now);
  void note_error(const std::string& peer, const std::string& error);
  void count(LinkRefusal refusal);
  void count(ConnectionId connection, size_t sent_bytes, size_t received_bytes);

  /// See PeerTable::heard.
  std::optional<Prefix> heard(const Prefix& sender, ConnectionId connection, const Credential& credential);
  /// The connections whose queues have stopped being empty.
  std::vector<ConnectionId> take_ready();
  /// Appends messages until `to` has `enough` bytes.
  void take(ConnectionId connection, size_t enough, std::string& to, TimePoint now);
  /// Gives the addresses that are no longer known.
  std::vector<Prefix> tick(TimePoint now);

 private:
  struct Port {
    std::shared_ptr<PeerBook::Entry> peer;
    SendQueue queue{};
    bool is_up = false;
    /// Its connection will come back for more without being told.
    bool is_served = false;
    bool is_awaited = false;
    /// Its process has called again, under another name.
    bool has_moved = false;
    TimePoint last_addressed{};
  };

  void push(ConnectionId connection, Port& port, Message message, TimePoint now);
  void account(Port& port, size_t bytes_before);

  const Wake on_ready_;
  mutable std::mutex mutex_;
  std::map<ConnectionId, Port> ports_;
  PeerTable table_;
  PeerBook book_;
  /// The peer that each address was last heard from.
  std::map<Prefix, std::shared_ptr<PeerBook::Entry>> peer_at_;
  std::vector<ConnectionId> ready_;
  Waiters waiters_;
  size_t bytes_ = 0;
  decltype(TransportStatus::refused) refused_{};
};

}  // namespace qosbridge::link

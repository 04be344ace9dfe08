#include "router/link/exchange.h"

#include <limits>

namespace qosbridge::link {

void Exchange::send(const Prefix& address, Message message, TimePoint now) {
  const std::lock_guard lock(mutex_);
  if (address == everyone) {
    for (auto& [connection, port] : ports_) {
      if (port.last_addressed + std::chrono::milliseconds(1500) < now) push(connection, port, message, now);
    }
  } else if (const auto port = ports_.find(table_.connection_to(address)); port != ports_.end()) {
    port->second.last_addressed = now;
    push(port->first, port->second, std::move(message), now);
  } else if (const auto peer = peer_at_.find(address); peer != peer_at_.end() && message.kind == Message::Kind::data) {
    ++peer->second->dropped_messages;
  }
}

void Exchange::push(ConnectionId connection, Port& port, Message message, TimePoint now) {
  const size_t before = port.queue.bytes();
  if (!port.queue.push(std::move(message), now, bytes_ > plenty_bytes)) ++port.peer->dropped_messages;
  account(port, before);
  if (std::exchange(port.is_served, true)) return;
  ready_.push_back(connection);
  if (ready_.size() == 1) on_ready_();
}

void Exchange::account(Port& port, size_t bytes_before) {
  bytes_ += port.queue.bytes() - bytes_before;
  port.peer->queue_bytes += port.queue.bytes() - bytes_before;
}

size_t Exchange::room(std::span<const Prefix> addresses, const Wake& wake) {
  const std::lock_guard lock(mutex_);
  // A link that is down holds nothing up: what is sent to it is lost, as on a network.
  std::optional<size_t> most;
  for (const Prefix& address : addresses) {
    const auto port = ports_.find(table_.connection_to(address));
    if (port == ports_.end()) continue;
    most = std::max(most.value_or(0), port->second.queue.room());
    if (port->second.queue.room() == 0) port->second.is_awaited = true;
  }
  if (most == 0U) waiters_.add(wake);
  return most.value_or(std::numeric_limits<size_t>::max());
}

TransportStatus Exchange::status() const {
  const std::lock_guard lock(mutex_);
  return {true, book_.all(), refused_, 0, {}};
}

void Exchange::set_called(const std::string& peer, bool is_called) {
  const std::lock_guard lock(mutex_);
  is_called ? void(book_.find(peer)->is_called = true) : book_.erase(peer);
}

void Exchange::open(ConnectionId connection, const std::string& peer) {
  const std::lock_guard lock(mutex_);
  ports_.try_emplace(connection, Port{book_.find(peer)});
}

void Exchange::set_up(ConnectionId connection, const std::string& address, bool is_compressed) {
  const std::lock_guard lock(mutex_);
  Port& port = ports_.at(connection);
  port.peer->address = address;
  port.peer->is_compressed = is_compressed;
  if (std::exchange(port.is_up, true)) return;
  ++port.peer->connections;
  ++port.peer->connects;
}

void Exchange::close(ConnectionId connection, const std::string& error, TimePoint now) {
  const std::lock_guard lock(mutex_);
  const auto closed = ports_.extract(connection);
  if (!closed) return;
  Port& port = closed.mapped();
  port.peer->last_error = error;
  port.peer->down_since = now;
  port.peer->connections -= port.is_up ? 1 : 0;
  port.peer->dropped_messages += port.queue.size();
  const size_t before = std::exchange(port.queue, {}).bytes();
  account(port, before);
  table_.closed(connection, now);
  if (port.is_awaited) waiters_.wake_all();
  // A caller that has come back from another address is not missing.
  if (port.has_moved && port.peer->connections == 0) book_.erase(port.peer->peer);
}

void Exchange::note_error(const std::string& peer, const std::string& error) {
  const std::lock_guard lock(mutex_);
  book_.find(peer)->last_error = error;
}

void Exchange::count(LinkRefusal refusal) {
  const std::lock_guard lock(mutex_);
  ++refused_.at(static_cast<size_t>(refusal));
}

void Exchange::count(ConnectionId connection, size_t sent_bytes, size_t received_bytes) {
  const std::lock_guard lock(mutex_);
  const auto port = ports_.find(connection);
  if (port == ports_.end()) return;
  port->second.peer->sent_bytes += sent_bytes;
  port->second.peer->received_bytes += received_bytes;
}

std::optional<Prefix> Exchange::heard(const Prefix& sender, ConnectionId connection, const Credential& credential) {
  const std::lock_guard lock(mutex_);
  const auto address = table_.heard(sender, connection, credential);
  if (!address || table_.connection_to(*address) != connection) return address;
  const auto& peer = ports_.at(connection).peer;
  auto& known = peer_at_[*address];
  if (known == peer) return address;
  const auto before = std::exchange(known, peer);
  if (!before || before->is_called || peer->is_called) return address;
  if (before->connections == 0) book_.erase(before->peer);
  for (auto& [other, port] : ports_) port.has_moved = port.has_moved || port.peer == before;
  return address;
}

std::vector<ConnectionId> Exchange::take_ready() {
  const std::lock_guard lock(mutex_);
  return std::exchange(ready_, {});
}

void Exchange::take(ConnectionId connection, size_t enough, std::string& to, TimePoint now) {
  std::vector<Message> taken;
  std::unique_lock lock(mutex_);
  Port& port = ports_.at(connection);
  const size_t before = port.queue.bytes();
  for (size_t bytes = to.size(); bytes < enough && port.queue.size() > 0;)
    bytes += taken.emplace_back(*port.queue.pop(now)).bytes.size();
  account(port, before);
  port.is_served = !taken.empty() || port.queue.size() > 0;
  if (port.queue.has_drained() && std::exchange(port.is_awaited, false)) waiters_.wake_all();
  lock.unlock();
  for (const Message& message : taken) to += message.bytes;
}

std::vector<Prefix> Exchange::tick(TimePoint now) {
  const std::lock_guard lock(mutex_);
  book_.tick(now);
  std::vector<Prefix> forgotten = table_.forget_absent(now);
  for (const Prefix& address : forgotten) peer_at_.erase(address);
  return forgotten;
}

}  // namespace qosbridge::link

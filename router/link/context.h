// What the connections of one domain share. For its thread only, but for the exchange.
#pragma once

#include <asio/io_context.hpp>
#include <atomic>

#include "router/link/exchange.h"
#include "router/link/links.h"

namespace qosbridge::link {

class Connection;

struct Context {
  Context(std::string name, Links::Events on, Wake on_ready)
      : domain(std::move(name)), events(std::move(on)), exchange(std::move(on_ready)) {}

  /// Counts it, and logs it with others of its kind folded.
  void refuse(const Failure& failure);

  /// It goes last, with the handlers that still hold connections.
  asio::io_context io{1};
  /// Printable.
  const std::string domain;
  Links::Events events;
  Links::Settings settings;
  Exchange exchange;
  Packer packer;
  std::string read_buffer;
  std::map<ConnectionId, std::shared_ptr<Connection>> connections;
  ConnectionId last_id = 0;
  std::atomic<uint8_t> dscp{0};
};

}  // namespace qosbridge::link

// The state of a domain's way to the network, as plain values.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "config/model/text.h"

namespace qosbridge {

/// Why a caller, or a peer that was connected, was turned away.
enum class LinkRefusal {
  framing,
  too_large,
  handshake,
  certificate,
  revoked,
  not_allowed,
  impostor,
  timeout,
  too_many
};
inline constexpr std::array<std::string_view, 9> link_refusal_names{
    "framing", "too_large", "handshake", "certificate", "revoked", "not_allowed", "impostor", "timeout", "too_many"};

/// One peer of a TCP or TLS domain.
struct LinkStatus {
  /// Its entry in `peers`, else its certificate's name, else its address. It may come from the network.
  std::string peer;
  /// The router calls it, as opposed to being called.
  bool is_called = false;
  /// Those that are up.
  size_t connections = 0;
  bool is_compressed = false;
  std::string address{};
  uint64_t connects = 0;
  /// After compression, and before encryption.
  uint64_t sent_bytes = 0;
  uint64_t received_bytes = 0;
  /// Bytes a second, over the last second.
  double send_rate = 0;
  double receive_rate = 0;
  size_t queue_bytes = 0;
  uint64_t dropped_messages = 0;
  /// Printable. It stays when the link is up again.
  std::string last_error{};
};

struct TransportStatus {
  bool has_links = false;
  std::vector<LinkStatus> links;
  std::array<uint64_t, link_refusal_names.size()> refused{};
  /// Of a UDP domain: messages that found no room, or that the system refused.
  uint64_t unsent_messages = 0;
  /// Printable sentences.
  Names faults;
};

}  // namespace qosbridge

// The TCP or TLS connections of one domain, on a thread of their own. It moves messages, and knows no more of DDS than
// who has sent one.
#pragma once

#include <functional>
#include <memory>

#include "router/link/exchange.h"
#include "router/link/tls.h"

namespace qosbridge::link {

class Links {
 public:
  /// What a reload can change with the connections left in place.
  struct Settings {
    /// As HOST:PORT.
    Names peers;
    /// Null for TCP.
    std::shared_ptr<const TlsContext> tls;
    bool compresses = false;
  };
  /// Each is called on the links' thread.
  struct Events {
    /// With the sender's address, to which answers go, and a plain frame.
    std::function<void(const Prefix&, std::string_view)> on_message;
    /// A peer has been reached, and waits to hear who is calling.
    std::function<void()> on_call;
    /// Nothing will be sent to this address any more.
    std::function<void(const Prefix&)> on_forgotten;
  };

  /// `port` is 0 for none. Throws LinkError.
  Links(const std::string& domain, uint16_t port, bool is_loopback_only, Events events);
  Links(const Links&) = delete;
  Links& operator=(const Links&) = delete;
  /// Gives what is queued a moment to leave.
  ~Links();

  /// Cuts only the peers that the new settings refuse or no longer name. Nothing happens before the first call.
  void configure(Settings settings);
  void on_network_change();
  /// Marks all packets from now on.
  void set_dscp(uint8_t dscp);
  /// Once it returns, no event comes any more. Sending goes on.
  void stop_events();

  /// For any thread.
  [[nodiscard]] Exchange& exchange() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace qosbridge::link

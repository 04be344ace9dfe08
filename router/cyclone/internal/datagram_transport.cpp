// UDP. The sockets are Cyclone's, and the router sends on them.
#include <net/if.h>
#include <netinet/in.h>

#include <shared_mutex>

#include "router/cyclone/interfaces.h"
#include "router/cyclone/internal/named_peers.h"
#include "router/cyclone/internal/transport.h"
#include "router/link/datagram_sender.h"
#include "routes/payload/rtps.h"

namespace qosbridge::cyclone {
namespace {

/// Cyclone's sockets bind every address. What it has heard from elsewhere in the moment before this is a participant
/// that never hears of the router, and that is forgotten when its lease ends.
void confine(const ddsi_domaingv& domain) {
  // By name, since qemu-user does not pass SO_BINDTOIFINDEX on.
  std::array<char, IF_NAMESIZE> name{};
  const bool is_named = if_indextoname(domain.interfaces[0].if_index, name.data()) != nullptr;
  for (ddsi_tran_conn* connection : std::set{domain.disc_conn_uc, domain.data_conn_uc, domain.disc_conn_mc,
                                             domain.data_conn_mc, domain.xmit_conns[0]}) {
    if (connection != nullptr && (!is_named || setsockopt(ddsi_conn_handle(connection), SOL_SOCKET, SO_BINDTODEVICE,
                                                          name.data(), name.size()) != 0))
      throw DdsError("cannot bind its sockets to their interface: " + std::generic_category().message(errno));
  }
}

std::string_view sockaddr_of(const ddsi_locator_t& locator, uint32_t interface, sockaddr_in6& storage) {
  const uint16_t port = htons(static_cast<uint16_t>(locator.port));
  if (locator.kind == NN_LOCATOR_KIND_UDPv6) {
    storage = {AF_INET6, port, 0, {}, 0};
    std::memcpy(&storage.sin6_addr, locator.address, sizeof storage.sin6_addr);
    if (IN6_IS_ADDR_LINKLOCAL(&storage.sin6_addr)) storage.sin6_scope_id = interface;
    return {reinterpret_cast<const char*>(&storage), sizeof storage};
  }
  sockaddr_in four{AF_INET, port, {}, {}};
  std::memcpy(&four.sin_addr, &locator.address[12], sizeof four.sin_addr);
  std::memcpy(&storage, &four, sizeof four);
  return {reinterpret_cast<const char*>(&storage), sizeof four};
}

InterfaceChoice choice_of(const ddsi_domaingv& domain) {
  InterfaceChoice choice;
  choice.transport = domain.interfaces[0].loc.kind == NN_LOCATOR_KIND_UDPv6 ? Transport::udp6 : Transport::udp;
  const auto* named = domain.config.network_interfaces;
  choice.is_automatic = named == nullptr || (named->cfg.automatic != 0 && named->next == nullptr);
  choice.offered = interfaces_up(choice.transport);
  for (const nn_interface& used : std::span(domain.interfaces, static_cast<size_t>(domain.n_interfaces))) {
    const bool is_ipv6 = used.loc.kind == NN_LOCATOR_KIND_UDPv6;
    if (!is_ipv6 && used.loc.kind != NN_LOCATOR_KIND_UDPv4) continue;
    choice.used.push_back({used.name, address_text({&used.loc.address[is_ipv6 ? 0 : 12], is_ipv6 ? 16U : 4U}),
                           used.if_index, used.loopback != 0});
  }
  return choice;
}

class DatagramTransport final : public DomainTransport {
 public:
  DatagramTransport(ddsi_domaingv& domain, DomainConfig config)
      : domain_(domain), config_(std::move(config)), choice_(choice_of(domain)) {
    if (config_.is_confined || config_.localhost_only) confine(domain);
    for (ddsi_tran_conn* connection : std::span(domain.xmit_conns, static_cast<size_t>(domain.n_interfaces))) {
      // A setting may have given Cyclone another transport.
      if (std::string_view(connection->m_factory->m_typename).starts_with("udp"))
        hook_writes(*connection, &sockets_.emplace_back(*this, *connection), &DatagramTransport::write);
    }
  }

  void start(const Guid& participant) override {
    if (!sockets_.empty()) named_peers_.emplace(domain_, config_, participant);
  }
  void stop() override {
    named_peers_.reset();
    for (Socket& socket : sockets_) socket.sender.stop();
  }

  size_t room(ddsi_writer& writer, const Wake& wake) override {
    if (sockets_.size() == 1) return sockets_.front().sender.room(wake);
    std::set<const ddsi_tran_conn*> used;
    {
      const Locked locked(writer.e);
      for_each_address(writer.as, [&](const ddsi_xlocator_t& locator) { used.insert(locator.conn); });
    }
    std::optional<size_t> most;
    for (Socket& socket : sockets_) {
      if (used.contains(&socket.connection)) most = std::max(most.value_or(0), socket.sender.room(wake));
    }
    return most.value_or(std::numeric_limits<size_t>::max());
  }

  void set_dscp(const Guid& writer, uint8_t dscp) override {
    const std::lock_guard lock(mutex_);
    dscp != 0 ? void(marks_[writer] = dscp) : void(marks_.erase(writer));
    has_marks_ = !marks_.empty();
  }

  /// Whatever changes of a UDP domain makes the router join it anew.
  std::function<void()> prepare(const DomainConfig& /*next*/) override { return nullptr; }

  InterfaceCheck on_network_change() override {
    if (named_peers_) named_peers_->look_again();
    return check_interfaces(choice_, interfaces_up(choice_.transport));
  }

  [[nodiscard]] TransportStatus status() const override {
    TransportStatus status;
    for (const Socket& socket : sockets_) status.unsent_messages += socket.sender.unsent();
    if (named_peers_) status.faults = named_peers_->faults();
    return status;
  }

 private:
  struct Socket {
    Socket(DatagramTransport& of, ddsi_tran_conn& hooked)
        : owner(of), connection(hooked), cyclones_write(hooked.m_write_fn), sender(ddsi_conn_handle(&hooked)) {}

    DatagramTransport& owner;
    const ddsi_tran_conn& connection;
    ddsi_tran_write_fn_t cyclones_write;
    link::DatagramSender sender;
  };

  /// Repairs of several writers may share a packet, which then takes the highest of their marks.
  uint8_t dscp_of(link::Message& message) const {
    uint8_t highest = 0;
    const std::shared_lock lock(mutex_);
    for (WriterSubmessages part(bytes_of(message)); part.next();) {
      if (const auto found = marks_.find(part.writer()); found != marks_.end())
        highest = std::max(highest, found->second);
    }
    return highest;
  }

  /// Cyclone ends its receive threads with a byte to their own address, which the host may no longer have.
  void end_receive_threads() const {
    for (const auto& thread : std::span(domain_.recv_threads, domain_.n_recv_threads)) {
      if (thread.arg.mode == RTM_SINGLE) shutdown(ddsi_conn_handle(thread.arg.u.single.conn), SHUT_RD);
    }
  }

  static ssize_t write(ddsi_tran_conn* connection, const ddsi_locator_t* to, size_t count, const ddsrt_iovec_t* first,
                       uint32_t flags) {
    auto& socket = owner_of<Socket>(*connection);
    const DatagramTransport& self = socket.owner;
    const std::span parts(first, count);
    size_t size = 0;
    for (const auto& part : parts) size += part.iov_len;
    if (size == 1 && ddsrt_atomic_ld32(&self.domain_.rtps_keepgoing) == 0) {
      self.end_receive_threads();
      return 1;
    }
    // Only Cyclone can write its packet capture.
    if (self.domain_.pcap_fp != nullptr) return socket.cyclones_write(connection, to, count, first, flags);

    sockaddr_in6 storage{};
    const std::string_view destination = sockaddr_of(*to, connection->m_interf->if_index, storage);
    std::optional<link::Message> copy;
    if (self.has_marks_.load(std::memory_order_relaxed)) copy = message_of(parts);
    const uint8_t dscp = copy ? self.dscp_of(*copy) : 0;
    if (!socket.sender.try_send({parts, destination, dscp})) {
      link::Message message = copy ? std::move(*copy) : message_of(parts);
      message.destination = destination;
      message.dscp = dscp;
      socket.sender.queue(std::move(message));
    }
    return static_cast<ssize_t>(size);
  }

  ddsi_domaingv& domain_;
  const DomainConfig config_;
  const InterfaceChoice choice_;
  std::list<Socket> sockets_;
  std::optional<NamedPeers> named_peers_;
  mutable std::shared_mutex mutex_;
  std::map<Guid, uint8_t> marks_;
  std::atomic<bool> has_marks_{false};
};

}  // namespace

std::unique_ptr<DomainTransport> attach_datagrams(ddsi_domaingv& domain, const DomainConfig& config) {
  return std::make_unique<DatagramTransport>(domain, config);
}

}  // namespace qosbridge::cyclone

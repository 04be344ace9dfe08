// TCP and TLS. Cyclone keeps RTPS and believes that it has TCP, but the sockets are router/link's. Cyclone's own block,
// tie a peer to one connection for good, and trust a frame's length.
#include <fmt/format.h>

#include "router/cyclone/internal/receive_hook.h"
#include "router/cyclone/internal/transport.h"
#include "router/link/links.h"

namespace qosbridge::cyclone {
namespace {

/// No host listens for DDS there, so it tells the addresses of links from any that a setting has given Cyclone.
constexpr uint32_t made_up_port = 1;

class StreamTransport final : public DomainTransport {
 public:
  StreamTransport(ddsi_domaingv& domain, const DomainConfig& config)
      : domain_(domain),
        pool_(nn_rbufpool_new(&domain.logconfig, domain.config.rbuf_size, domain.config.rmsg_chunk_size),
              nn_rbufpool_free),
        first_settings_(settings_of(config)),
        links_(config.name, static_cast<uint16_t>(config.listen_port), config.localhost_only,
               {[this](const link::Prefix& from, std::string_view frame) { receive(from, frame); },
                [this] { announce_now(domain_, participant_); },
                [this](const link::Prefix& address) {
                  // Cyclone would go on announcing itself there.
                  const ddsi_xlocator_t gone = locator_of(address);
                  remove_from_addrset(&domain_, domain_.as_disc, &gone);
                }}) {
    // With no port of its own Cyclone leaves these unset, and then asserts that they are its interface's.
    domain.loc_default_uc.kind = domain.loc_meta_uc.kind = domain.interfaces[0].extloc.kind;
    hook_writes(*domain.xmit_conns[0], this, &StreamTransport::write);
    const ddsi_xlocator_t all = locator_of(link::everyone);
    add_xlocator_to_addrset(&domain, domain.as_disc, &all);
  }

  void start(const Guid& participant) override {
    participant_ = participant;
    links_.configure(std::move(first_settings_));
  }
  void stop() override { links_.stop_events(); }

  size_t room(ddsi_writer& writer, const Wake& wake) override {
    thread_local std::vector<link::Prefix> addresses;
    addresses.clear();
    {
      const Locked locked(writer.e);
      for_each_address(writer.as, [](const ddsi_xlocator_t& locator) { addresses.push_back(address_in(locator.c)); });
    }
    return links_.exchange().room(addresses, wake);
  }

  /// A connection is one stream, whose packets must not overtake each other. So all take the highest mark.
  void set_dscp(const Guid& writer, uint8_t dscp) override {
    const std::lock_guard lock(mutex_);
    marks_.erase(writer);
    if (dscp != 0) marks_[writer] = dscp;
    uint8_t highest = 0;
    for (const auto& [marked, mark] : marks_) highest = std::max(highest, mark);
    links_.set_dscp(highest);
  }

  std::function<void()> prepare(const DomainConfig& next) override {
    try {
      return [this, settings = settings_of(next)] { links_.configure(settings); };
    } catch (const link::LinkError& error) {
      throw DdsError(fmt::format("domain {}: {}", printable(next.name), error.what()));
    }
  }

  InterfaceCheck on_network_change() override {
    links_.on_network_change();
    return {};
  }

  [[nodiscard]] TransportStatus status() const override { return links_.exchange().status(); }

 private:
  [[nodiscard]] link::Links::Settings settings_of(const DomainConfig& config) const {
    link::Links::Settings settings{config.peers, config.tls ? std::make_shared<link::TlsContext>(*config.tls) : nullptr,
                                   config.compression == Compression::zstd};
    // Those of CYCLONEDDS_URI and `cyclone_xml`.
    for (const auto* peer = domain_.config.peers; peer != nullptr; peer = peer->next) {
      if (const auto address = peer_address(peer->peer); address && address->port != 0)
        settings.peers.emplace_back(peer->peer);
    }
    return settings;
  }

  /// An IPv4 locator has twelve spare bytes. The other four are the host's own, which Cyclone takes to be reachable.
  [[nodiscard]] ddsi_xlocator_t locator_of(const link::Prefix& address) const {
    ddsi_xlocator_t locator{};
    locator.conn = domain_.xmit_conns[0];
    locator.c = domain_.interfaces[0].loc;
    locator.c.port = made_up_port;
    std::ranges::copy(address, locator.c.address);
    return locator;
  }

  static link::Prefix address_in(const ddsi_locator_t& locator) {
    link::Prefix address;
    std::copy_n(locator.address, address.size(), address.begin());
    return address;
  }

  static ssize_t write(ddsi_tran_conn* connection, const ddsi_locator_t* to, size_t count, const ddsrt_iovec_t* parts,
                       uint32_t /*flags*/) {
    link::Message message = message_of({parts, count});
    const auto size = static_cast<ssize_t>(message.bytes.size());
    if (to->port == made_up_port)
      owner_of<StreamTransport>(*connection).links_.exchange().send(address_in(*to), std::move(message), steady_now());
    return size;
  }

  /// As Cyclone's own receive threads do it.
  void receive(const link::Prefix& from, std::string_view frame) {
    if (frame.size() > domain_.config.rmsg_chunk_size) return;
    nn_rbufpool_setowner(pool_.get(), ddsrt_thread_self());
    nn_rmsg* message = nn_rmsg_new(pool_.get());
    if (message == nullptr) return;
    const std::span bytes(NN_RMSG_PAYLOAD(message), frame.size());
    std::memcpy(bytes.data(), frame.data(), frame.size());
    nn_rmsg_setsize(message, static_cast<uint32_t>(frame.size()));
    report_heartbeats(domain_, bytes);
    // Cyclone takes the domain from the thread's state.
    const Disguised as_cyclones(THREAD_STATE_ALIVE);
    thread_state* thread = lookup_thread_state();
    ddsrt_atomic_stvoidp(&thread->gv, &domain_);
    const ddsi_xlocator_t sender = locator_of(from);
    ddsi_handle_rtps_message(thread, &domain_, sender.conn, nullptr, pool_.get(), message, bytes.size(), bytes.data(),
                             &sender.c);
    nn_rmsg_commit(message);
  }

  ddsi_domaingv& domain_;
  /// The domain's samples refer to it.
  const std::unique_ptr<nn_rbufpool, decltype(&nn_rbufpool_free)> pool_;
  link::Links::Settings first_settings_;
  Guid participant_;
  std::mutex mutex_;
  std::map<Guid, uint8_t> marks_;
  link::Links links_;
};

}  // namespace

std::unique_ptr<DomainTransport> attach_streams(ddsi_domaingv& domain, const DomainConfig& config) {
  if (domain.config.transport_selector != DDSI_TRANS_TCP || domain.listener != nullptr ||
      domain.config.tcp_use_peeraddr_for_unicast == 0)
    throw DdsError("its cyclone_xml sets up TCP, which the router does itself; use the keys transport and listen_port");
  try {
    return std::make_unique<StreamTransport>(domain, config);
  } catch (const link::LinkError& error) {
    throw DdsError(error.what());
  }
}

}  // namespace qosbridge::cyclone

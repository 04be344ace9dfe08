// A domain's way to the network. The router does all the sending in Cyclone's place, since Cyclone's would wait for a
// full socket on whichever thread writes. For the control thread, unless a call says otherwise.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "router/control/domain.h"
#include "router/cyclone/internal/internals.h"
#include "router/link/send_queue.h"

namespace qosbridge::cyclone {

class DomainTransport {
 public:
  /// For a domain that has no participant yet. It must outlive the domain. Throws DdsError.
  static std::unique_ptr<DomainTransport> attach(ddsi_domaingv& domain, const DomainConfig& config);
  virtual ~DomainTransport() = default;

  /// Once the domain has its first participant.
  virtual void start(const Guid& participant) = 0;
  /// Before the domain is deleted.
  virtual void stop() = 0;

  /// How many bytes the way to the writer's fastest reader can take. After an answer of 0, `wake` is called once that
  /// changes. For the writer's thread.
  virtual size_t room(ddsi_writer& writer, const Wake& wake) = 0;
  /// 0 takes the mark off. For any thread.
  virtual void set_dscp(const Guid& writer, uint8_t dscp) = 0;

  // See Domain.
  virtual std::function<void()> prepare(const DomainConfig& next) = 0;
  virtual InterfaceCheck on_network_change() = 0;
  [[nodiscard]] virtual TransportStatus status() const = 0;
};

std::unique_ptr<DomainTransport> attach_datagrams(ddsi_domaingv& domain, const DomainConfig& config);
std::unique_ptr<DomainTransport> attach_streams(ddsi_domaingv& domain, const DomainConfig& config);

/// Makes `write` send in the connection's place. It finds `owner` with `owner_of`.
void hook_writes(ddsi_tran_conn& connection, void* owner, ddsi_tran_write_fn_t write);
template <class Owner>
Owner& owner_of(const ddsi_tran_conn& connection) {
  return *reinterpret_cast<Owner*>(connection.m_listener);
}

/// A copy for a queue, with what that must know of it.
link::Message message_of(std::span<const ddsrt_iovec_t> parts);
std::span<uint8_t> bytes_of(link::Message& message);

/// Sends the participant's announcement now, and not within its interval. For any thread.
void announce_now(const ddsi_domaingv& domain, const Guid& participant);

}  // namespace qosbridge::cyclone

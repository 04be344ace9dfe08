// All that the control thread knows of DDS. router/cyclone/ implements it, and the tests have a fake.
#pragma once

#include <memory>
#include <stdexcept>

#include "config/model/config.h"
#include "routes/calls/call_port.h"
#include "routes/flow/demultiplexer.h"
#include "routes/flow/output.h"
#include "routes/link_status.h"
#include "routes/payload/type_lookup.h"
#include "routes/plan/directory.h"
#include "routes/plan/plan.h"
#include "routes/route_counters.h"

namespace qosbridge {

/// A domain could not be joined, or an entity not be made. The message is for the user.
class DdsError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A DDS reader that hands all that it receives to a Demultiplexer, for as long as this lives.
class InputReader {
 public:
  virtual ~InputReader() = default;
};

/// Whether a domain's interfaces are still the right ones.
struct InterfaceCheck {
  enum class Remedy {
    /// The same interface and address may come back, and there is nothing else.
    wait,
    /// The same, but there is loopback.
    fall_back,
    join_anew
  };

  /// Printable. Empty if they are.
  std::string fault{};
  Remedy remedy = Remedy::wait;
};

/// The router's participants in one domain. For the control thread only. What it makes must be gone before it is.
class Domain {
 public:
  virtual ~Domain() = default;

  /// What has changed since the last call. The router's own entities are left out.
  virtual Discoveries take_discoveries() = 0;

  /// Throws DdsError.
  virtual std::unique_ptr<InputReader> open_input(const EndpointSpec& spec, std::shared_ptr<Demultiplexer> demux,
                                                  Demultiplexer::Reader identity) = 0;
  /// Throws DdsError.
  virtual std::unique_ptr<Mirror> open_mirror(const FlowPlan& plan, Series& series, Wake wake,
                                              InitialHistory initial) = 0;
  /// `series` counts the readers of what it writes. Throws DdsError.
  virtual std::unique_ptr<CallPort> open_call_port(const CallPort::Spec& spec, Series& series,
                                                   CallPort::Deliver deliver, Wake wake) = 0;
  virtual std::shared_ptr<Source> remote_writer(const Guid& guid) = 0;

  /// Nothing while it is being looked up; `on_discovery` is called when that is over. With an `obstacle`, the endpoint
  /// is not asked.
  virtual std::optional<TypeAnswer> type_of(const Endpoint& endpoint, const std::string& obstacle) = 0;
  /// Lets the reader match mirrors of a type that is not its own.
  virtual void allow_type(const Endpoint& reader, const AnnouncedType& type) = 0;
  /// For when it has left.
  virtual void forget_type_of(const Endpoint& endpoint) = 0;

  /// For settings that `can_become` allows. Gives what applies them, which cannot fail, or null if there is nothing to
  /// do. Throws DdsError.
  virtual std::function<void()> prepare(const DomainConfig& next) = 0;
  /// For when the host's interfaces or addresses have changed.
  virtual InterfaceCheck on_network_change() = 0;
  /// For when the wall clock has been set.
  virtual void on_clock_set() = 0;
  [[nodiscard]] virtual TransportStatus transport_status() const = 0;

  /// From now on, discovery tells which ROS 2 nodes there are.
  virtual void watch_nodes() = 0;
  /// See ros::GidSizes::conflict.
  [[nodiscard]] virtual std::string graph_conflict() const = 0;

  /// Sends something that every participant answers.
  virtual void ping_participants() = 0;
  /// How long ago anything came from it. Infinite if it is not known.
  [[nodiscard]] virtual Duration silence_of(const Guid& participant) const = 0;
};

/// The host's way into domains.
class Network {
 public:
  virtual ~Network() = default;

  /// `router_name` is empty where this is no router. Any thread may call `on_discovery`. Throws DdsError.
  virtual std::unique_ptr<Domain> join(const DomainConfig& config, const std::string& router_name,
                                       Wake on_discovery) = 0;
  /// Finds out whether the settings work, unseen by anyone and even while the id is in use. Throws as `join` does.
  virtual void try_settings(const DomainConfig& config) = 0;
  /// Whether the interface with this name or address is up, and has an address that the transport can use.
  [[nodiscard]] virtual bool has_interface(const std::string& name, Transport transport) const = 0;
  /// Of the DDS library.
  [[nodiscard]] virtual std::string version() const = 0;
};

}  // namespace qosbridge

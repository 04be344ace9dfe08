// DDS with no sockets and no threads: domains in which discovery and data arrive at once, and in order.
#pragma once

#include <deque>

#include "router/control/router.h"
#include "tests/routes/flow/rig.h"

namespace qosbridge::test {

/// One domain id: all of its participants and endpoints, and what each reader has received.
class FakeBus {
 public:
  struct Member {
    Discoveries news;
    Wake wake;
  };
  struct Place {
    Endpoint endpoint;
    /// Null unless a router has made it.
    const Member* owner = nullptr;
    /// Set for a router's reader.
    std::shared_ptr<Demultiplexer> demux{};
    Demultiplexer::Reader identity{};
    /// Set for a router's writer.
    LateJoinerHistory* history = nullptr;
    uint64_t sequence = 0;
    Values received{};
    /// Set for a reader of calls.
    CallPort::Deliver deliver{};
  };

  explicit FakeBus(int32_t id, const Clock& clock) : id_(id), clock_(clock) {}

  Guid join(Member& member, const std::string& router_name);
  void leave(Member& member, const Guid& participant);
  Guid add(Place place);
  void change(const Guid& endpoint, const Qos& qos);
  void remove(const Guid& endpoint);
  void write(const Guid& writer, int value);
  void write(const Guid& writer, const SampleRef& call);
  [[nodiscard]] std::vector<Guid> readers_of(const Guid& writer) const;
  Guid next_guid();

  [[nodiscard]] const std::map<Guid, Place>& places() const { return places_; }
  [[nodiscard]] size_t member_count() const { return members_.size(); }
  /// The endpoints that routers have made, on one topic or on all.
  [[nodiscard]] std::vector<const Place*> of_routers(Role role, const std::string& topic = "") const;

  /// Says whether the next reader or writer of a router is refused.
  std::function<bool(Role)> refuses = [](Role) { return false; };
  bool refuses_to_be_joined = false;
  int refusals = 0;
  int interface_changes = 0;
  /// For those that have joined before the last change.
  InterfaceCheck interface_check;

 private:
  void tell(const Member* except, const std::function<void(Discoveries&)>& note);
  [[nodiscard]] static bool talk(const Place& writer, const Place& reader);

  const int32_t id_;
  const Clock& clock_;
  uint32_t guids_ = 0;
  std::map<Guid, Participant> participants_;
  std::map<Guid, Member*> members_;
  std::map<Guid, Place> places_;
};

/// The domains 0 to 2, with the routers on them. A router steps when it is woken or its timer is due, and at no other
/// time.
class FakeNetwork final : public Network {
 public:
  struct Node {
    Node(FakeNetwork& network, const std::string& id)
        : router({network, network.clock, forwarders}, id, [this] { next_step = at_once; }) {}

    TimePoint next_step = at_once;
    bool is_stopping = false;
    ForwarderPool forwarders{Forwarder::Thread::callers};
    Router router;
  };

  FakeNetwork();

  std::unique_ptr<Domain> join(const DomainConfig& config, const std::string& router_name, Wake on_discovery) override;
  void try_settings(const DomainConfig& /*config*/) override {}
  [[nodiscard]] bool has_interface(const std::string& name, Transport /*transport*/) const override {
    return interfaces.contains(name);
  }
  [[nodiscard]] std::string version() const override { return "fake"; }

  /// Throws DdsError.
  Node& start(const std::string& yaml);
  void reload(Node& node, const std::string& yaml);
  void change_interface(int domain, const InterfaceCheck& check);
  /// It goes once its flows have ended.
  void stop(Node& node);
  void kill(Node& node);
  void advance(Duration time);

  /// An application's endpoint, with these keys of a `qos` map.
  Guid add(int domain, Role role, const std::string& topic, const std::string& keys = "");
  FakeBus& bus(int domain) { return buses_.at(static_cast<size_t>(domain)); }

  FakeClock clock;
  std::set<std::string> interfaces;

 private:
  std::deque<FakeBus> buses_;
  uint32_t routers_ = 0;

 public:
  std::list<Node> nodes;
};

}  // namespace qosbridge::test

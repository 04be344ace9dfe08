#include "tests/router/control/fake_network.h"

#include <cstring>

namespace qosbridge::test {
namespace {

int value_of(Sample& sample) {
  int value = 0;
  std::memcpy(&value, sample.payload().data(), sizeof value);
  return value;
}

class BusReader final : public InputReader {
 public:
  BusReader(FakeBus& bus, FakeBus::Place place) : bus_(bus), guid_(bus.add(std::move(place))) {}
  ~BusReader() override { bus_.remove(guid_); }

 private:
  FakeBus& bus_;
  const Guid guid_;
};

class BusWriter final : public Mirror {
 public:
  BusWriter(FakeBus& bus, FakeBus::Place place, const FlowPlan& plan, Series& series, InitialHistory initial)
      : bus_(bus), qos_(plan.mirror.qos), cache_(history_limits(plan), series.counters, initial.listener) {
    for (auto& outgoing : initial.history) keep(std::move(outgoing));
    place.history = this;
    guid_ = bus.add(std::move(place));
  }
  ~BusWriter() override { bus_.remove(guid_); }

  size_t room() override { return size_t{1} << 20U; }
  bool write(Outgoing outgoing) override {
    if (outgoing.sample->has_data()) bus_.write(guid_, value_of(*outgoing.sample));
    keep(std::move(outgoing));
    return true;
  }
  void flush() override {}
  Readers poll_readers() override { return {}; }
  std::optional<Guid> slowest_reader() override { return std::nullopt; }
  Kept kept_beside(const Sample& sample) override { return cache_.kept_beside(sample); }
  std::vector<Outgoing> history() override { return cache_.kept(); }
  TimePoint expire(TimePoint now) override { return cache_.expire(now); }
  void follow_source(uint64_t first_available) override { cache_.follow_source(first_available); }
  void announce(const Qos& qos) override {
    Qos whole = qos_ = qos;
    if (mark_) record_handover_mark(*mark_, whole);
    bus_.change(guid_, whole);
  }
  void announce_lag(Duration /*lag*/) override {}
  TimePoint oldest_unacknowledged() override { return never; }
  void announce_handover(const HandoverMark& mark) override {
    mark_ = mark;
    announce(Qos(qos_));
  }
  void assert_liveliness() override {}
  void withdraw() override { ADD_FAILURE() << "no source here loses its liveliness"; }

 private:
  void keep(Outgoing outgoing) {
    cache_.insert(++written_, std::move(outgoing));
    cache_.acknowledge(written_);
  }

  FakeBus& bus_;
  Guid guid_;
  Qos qos_;
  std::optional<HandoverMark> mark_;
  History cache_;
  uint64_t written_ = 0;
};

class BusPort final : public CallPort {
 public:
  BusPort(FakeBus& bus, FakeBus::Place reader, FakeBus::Place writer)
      : bus_(bus), writer_(bus.add(std::move(writer))), reader_(bus.add(std::move(reader))) {}
  ~BusPort() override { bus_.remove(reader_), bus_.remove(writer_); }

  [[nodiscard]] Guid reader() const override { return reader_; }
  [[nodiscard]] Guid writer() const override { return writer_; }
  [[nodiscard]] uint64_t next_sequence() const override { return bus_.places().at(writer_).sequence + 1; }
  size_t room() override { return size_t{1} << 20U; }
  bool write(SampleRef sample, WallTime /*timestamp*/) override { return bus_.write(writer_, sample), true; }
  void flush() override {}
  std::vector<Guid> readers() override { return bus_.readers_of(writer_); }
  bool has_reader(const Guid& reader) override { return std::ranges::count(readers(), reader) > 0; }
  bool is_known_to(const Guid& /*reader*/, const Guid& /*writer*/) override { return true; }
  bool are_routers_informed() override { return true; }
  bool is_acknowledged() override { return true; }
  void announce(const std::optional<std::string>& /*of_reader*/, const std::string& of_writer) override {
    Qos qos = bus_.places().at(writer_).endpoint.qos;
    if (std::exchange(qos.group_data, of_writer) != of_writer) bus_.change(writer_, qos);
  }

 private:
  FakeBus& bus_;
  const Guid writer_;
  const Guid reader_;
};

class FakeDomain final : public Domain {
 public:
  FakeDomain(FakeBus& bus, const std::string& router_name, Wake wake)
      : bus_(bus), member_{{}, std::move(wake)}, participant_(bus.join(member_, router_name)) {}
  ~FakeDomain() override { bus_.leave(member_, participant_); }

  Discoveries take_discoveries() override { return std::exchange(member_.news, {}); }
  std::unique_ptr<InputReader> open_input(const EndpointSpec& spec, std::shared_ptr<Demultiplexer> demux,
                                          Demultiplexer::Reader identity) override {
    return std::make_unique<BusReader>(
        bus_, FakeBus::Place{endpoint(spec, Role::reader), &member_, std::move(demux), identity});
  }
  std::unique_ptr<Mirror> open_mirror(const FlowPlan& plan, Series& series, Wake /*wake*/,
                                      InitialHistory initial) override {
    return std::make_unique<BusWriter>(bus_, FakeBus::Place{endpoint(plan.mirror, Role::writer), &member_}, plan,
                                       series, std::move(initial));
  }
  std::unique_ptr<CallPort> open_call_port(const CallPort::Spec& spec, Series& /*series*/, CallPort::Deliver deliver,
                                           Wake /*wake*/) override {
    FakeBus::Place reader{
        .endpoint = endpoint(spec.reader, Role::reader), .owner = &member_, .deliver = std::move(deliver)};
    return std::make_unique<BusPort>(bus_, std::move(reader),
                                     FakeBus::Place{endpoint(spec.written.mirror, Role::writer), &member_});
  }
  std::shared_ptr<Source> remote_writer(const Guid& /*guid*/) override { return std::make_shared<FakeSource>(); }
  std::optional<TypeAnswer> type_of(const Endpoint& /*endpoint*/, const std::string& /*obstacle*/) override {
    return TypeAnswer();
  }
  void allow_type(const Endpoint& /*reader*/, const AnnouncedType& /*type*/) override {}
  void forget_type_of(const Endpoint& /*endpoint*/) override {}
  std::function<void()> prepare(const DomainConfig& /*next*/) override { return nullptr; }
  void on_clock_set() override {}
  InterfaceCheck on_network_change() override {
    return joined_after_ == bus_.interface_changes ? InterfaceCheck() : bus_.interface_check;
  }
  [[nodiscard]] TransportStatus transport_status() const override { return {}; }
  void watch_nodes() override {}
  [[nodiscard]] std::string graph_conflict() const override { return ""; }
  void ping_participants() override {}
  [[nodiscard]] Duration silence_of(const Guid& /*participant*/) const override { return {}; }

 private:
  Endpoint endpoint(const EndpointSpec& spec, Role role) {
    if (!bus_.refuses(role)) return {spec, {}, participant_, role};
    ++bus_.refusals;
    throw DdsError("out of resources");
  }

  FakeBus& bus_;
  FakeBus::Member member_;
  const Guid participant_;
  const int joined_after_ = bus_.interface_changes;
};

}  // namespace

Guid FakeBus::next_guid() {
  Guid made;
  made.bytes[2] = static_cast<uint8_t>(id_);
  std::memcpy(&made.bytes[4], &++guids_, sizeof guids_);
  return made;
}

void FakeBus::tell(const Member* except, const std::function<void(Discoveries&)>& note) {
  for (const auto& [guid, member] : members_) {
    if (member == except) continue;
    note(member->news);
    member->wake();
  }
}

bool FakeBus::talk(const Place& writer, const Place& reader) {
  return reader.endpoint.role == Role::reader && reader.endpoint.topic == writer.endpoint.topic &&
         (writer.owner == nullptr || writer.owner != reader.owner) &&
         mismatches(writer.endpoint, reader.endpoint).empty();
}

Guid FakeBus::join(Member& member, const std::string& router_name) {
  for (const auto& [guid, participant] : participants_) member.news.participants.push_back(participant);
  for (const auto& [guid, place] : places_) member.news.endpoints.push_back(place.endpoint);
  const Participant joined{next_guid(), "", "", "", router_name, Stack::qosbridge};
  tell(nullptr, [&](Discoveries& news) { news.participants.push_back(joined); });
  participants_[joined.guid] = joined;
  members_[joined.guid] = &member;
  member.wake();
  return joined.guid;
}

void FakeBus::leave(Member& member, const Guid& participant) {
  for (const auto& [guid, place] : places_) EXPECT_NE(place.owner, &member) << "an endpoint outlives its domain";
  members_.erase(participant);
  participants_.erase(participant);
  tell(nullptr, [&](Discoveries& news) { news.gone.push_back(participant); });
}

Guid FakeBus::add(Place place) {
  const Guid guid = place.endpoint.guid = next_guid();
  tell(place.owner, [&](Discoveries& news) { news.endpoints.push_back(place.endpoint); });
  places_.emplace(guid, std::move(place));
  return guid;
}

void FakeBus::change(const Guid& endpoint, const Qos& qos) {
  Place& place = places_.at(endpoint);
  place.endpoint.qos = qos;
  tell(place.owner, [&](Discoveries& news) { news.endpoints.push_back(place.endpoint); });
}

void FakeBus::remove(const Guid& endpoint) {
  const Place gone = std::move(places_.extract(endpoint).mapped());
  for (const auto& [guid, reader] : places_) {
    if (gone.endpoint.role == Role::writer && reader.demux && talk(gone, reader))
      reader.demux->writer_left(reader.identity, endpoint);
  }
  tell(gone.owner, [&](Discoveries& news) { news.gone.push_back(endpoint); });
}

void FakeBus::write(const Guid& writer, int value) {
  Place& from = places_.at(writer);
  const SampleRef next = sample(0, static_cast<int>(++from.sequence));
  std::memcpy(next->payload().data(), &value, sizeof value);
  next->arrival = clock_.now().steady;
  next->source_time = clock_.now().wall;
  for (auto& [guid, reader] : places_) {
    if (!talk(from, reader)) continue;
    reader.received.push_back(value);
    if (reader.demux) reader.demux->deliver(reader.identity, writer, next);
  }
}

void FakeBus::write(const Guid& writer, const SampleRef& call) {
  call->sequence = ++places_.at(writer).sequence;
  call->arrival = clock_.now().steady;
  call->source_time = clock_.now().wall;
  for (const Guid& reader : readers_of(writer)) places_.at(reader).deliver(writer, call);
}

std::vector<Guid> FakeBus::readers_of(const Guid& writer) const {
  std::vector<Guid> found;
  for (const auto& [guid, reader] : places_) {
    if (talk(places_.at(writer), reader)) found.push_back(guid);
  }
  return found;
}

std::vector<const FakeBus::Place*> FakeBus::of_routers(Role role, const std::string& topic) const {
  std::vector<const Place*> found;
  for (const auto& [guid, place] : places_) {
    if (place.owner != nullptr && place.endpoint.role == role && (topic.empty() || place.endpoint.topic == topic))
      found.push_back(&place);
  }
  return found;
}

FakeNetwork::FakeNetwork() {
  for (int id = 0; id < 3; ++id) buses_.emplace_back(id, clock);
}

std::unique_ptr<Domain> FakeNetwork::join(const DomainConfig& config, const std::string& router_name,
                                          Wake on_discovery) {
  if (bus(config.id).refuses_to_be_joined) throw DdsError("no socket");
  return std::make_unique<FakeDomain>(bus(config.id), router_name, std::move(on_discovery));
}

FakeNetwork::Node& FakeNetwork::start(const std::string& yaml) {
  Node& node = nodes.emplace_back(*this, make_router_id(clock.now().wall, ++routers_));
  try {
    reload(node, yaml);
  } catch (const DdsError&) {
    kill(node);
    throw;
  }
  return node;
}

void FakeNetwork::reload(Node& node, const std::string& yaml) {
  node.router.configure(config_of(yaml));
  node.next_step = at_once;
}

void FakeNetwork::change_interface(int domain, const InterfaceCheck& check) {
  ++bus(domain).interface_changes;
  bus(domain).interface_check = check;
  for (Node& node : nodes) {
    node.router.on_network_change();
    node.next_step = at_once;
  }
}

void FakeNetwork::stop(Node& node) {
  node.router.stop(clock.steady + 2s);
  node.is_stopping = true;
  node.next_step = at_once;
}

void FakeNetwork::kill(Node& node) {
  nodes.remove_if([&](const Node& one) { return &one == &node; });
}

void FakeNetwork::advance(Duration time) {
  const TimePoint end = clock.steady + time;
  for (int rounds = 0;; ++rounds) {
    if (rounds > 10'000) throw std::runtime_error("a router never rests");
    bool has_worked = false;
    TimePoint next = never;
    for (Node& node : nodes) {
      if (node.next_step <= clock.steady) {
        node.next_step = never;
        const TimePoint wanted = node.router.step();
        node.next_step = std::min(node.next_step, wanted);
        has_worked = true;
      }
      next = std::min({next, node.forwarders.run_due(clock.steady), node.next_step});
    }
    const auto stopped = nodes.remove_if([](const Node& node) { return node.is_stopping && !node.router.has_flows(); });
    if (has_worked || stopped > 0 || next <= clock.steady) continue;
    if (next > end) break;
    clock.steady = next;
    rounds = 0;
  }
  clock.steady = end;
}

Guid FakeNetwork::add(int domain, Role role, const std::string& topic, const std::string& keys) {
  Endpoint endpoint = role == Role::writer ? writer(keys) : reader(keys);
  endpoint.topic = topic;
  return bus(domain).add({std::move(endpoint)});
}

}  // namespace qosbridge::test

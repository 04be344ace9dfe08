#include "tests/system/support/recorded_peer.h"

#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include <random>

#include "routes/clock.h"
#include "tests/system/support/process.h"

namespace qosbridge::test {
namespace {

// Entity ids.
constexpr uint32_t participant = 0x0000'01C1;
constexpr uint32_t participants = 0x0001'00C2;
constexpr uint32_t publications = 0x0000'03C2;
constexpr uint32_t subscriptions = 0x0000'04C2;
constexpr uint32_t type_requests = 0x0003'00C3;
constexpr uint32_t type_replies = 0x0003'01C3;
constexpr uint32_t own_reader = 0x0000'0107;

enum Submessage : uint8_t { acknack = 0x06, heartbeat = 0x07, gap = 0x08, destination = 0x0E, data = 0x15 };
enum Flag : uint8_t { is_final = 2, has_inline_qos = 2, has_data = 4, has_key = 8 };
enum Parameter : uint16_t {
  domain_id = 0x0F,
  data_locator = 0x31,
  discovery_locator = 0x32,
  own_guid = 0x50,
  endpoint_guid = 0x5A
};

uint32_t writer_id(uint32_t number) { return number << 8U | 2U; }
bool is_user(uint32_t entity) { return (entity & 0xC0U) == 0; }

/// Entity ids are big-endian, and all else here little-endian.
std::string words(std::initializer_list<uint64_t> values, bool is_big_endian = false) {
  Xcdr2Writer out{"", is_big_endian};
  for (const uint64_t value : values) out.u32(value);
  return out.bytes;
}

uint32_t entity_in(Xcdr2Reader& in) { return __builtin_bswap32(in.u32()); }

uint32_t sequence_in(Xcdr2Reader& in) {
  in.u32();
  return in.u32();
}

std::vector<uint32_t> set_in(Xcdr2Reader& in, uint32_t base) {
  std::vector<uint32_t> members;
  uint32_t word = 0;
  for (uint32_t bit = 0, bits = in.u32(); bit < bits; ++bit) {
    word = bit % 32 == 0 ? in.u32() : word << 1U;
    if (word >> 31U != 0) members.push_back(base + bit);
  }
  return members;
}

std::string on_loopback(unsigned port) {
  const sockaddr_in address{AF_INET, htons(static_cast<uint16_t>(port)), {htonl(INADDR_LOOPBACK)}, {}};
  return {reinterpret_cast<const char*>(&address), sizeof address};
}

std::string address_in(const ParameterList& list, uint16_t id) {
  std::string locator = list.find(id) != nullptr ? *list.find(id) : std::string(8, '\0');
  Xcdr2Reader in(locator);
  in.u32();
  return on_loopback(in.u32());
}

}  // namespace

RecordedPeer::RecordedPeer(std::string stack, int domain)
    : stack_(std::move(stack)), domain_(domain), socket_(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)) {
  std::random_device random;
  prefix_ = (stack_ == cyclone_11 ? "\1\x10" : "\1\x0f") + words({random(), random(), random()}).substr(2);
  sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t size = sizeof address;
  setsockopt(socket_, IPPROTO_IP, IP_MULTICAST_IF, &address.sin_addr, sizeof address.sin_addr);
  if (bind(socket_, reinterpret_cast<sockaddr*>(&address), size) != 0) throw std::runtime_error("cannot bind");
  getsockname(socket_, reinterpret_cast<sockaddr*>(&address), &size);
  port_ = ntohs(address.sin_port);
  written_ = {{participants, {{"", renamed("participant", participant)}}},
              {publications, {}},
              {subscriptions, {}},
              {type_requests, {}},
              {type_replies, {}}};
  thread_ = std::jthread([this](const std::stop_token& stop) {
    for (TimePoint next_beat = at_once; !stop.stop_requested();) {
      pollfd waiting{socket_, POLLIN, 0};
      std::string message(poll(&waiting, 1, 10) > 0 ? 65536 : 0, '\0');
      if (!message.empty())
        message.resize(static_cast<size_t>(std::max(recv(socket_, message.data(), message.size(), 0), 0L)));
      const std::lock_guard lock(mutex_);
      handle(std::move(message));
      if (steady_now() < next_beat) continue;
      beat();
      next_beat = steady_now() + 30ms;
    }
  });
}

RecordedPeer::~RecordedPeer() {
  thread_ = {};
  close(socket_);
}

/// The recorded announcement, with this participant's GUID, domain and address.
std::string RecordedPeer::renamed(const std::string& name, uint32_t entity) const {
  ParameterList list = ParameterList::read(recorded(stack_, name).at(0).payload).value();
  for (const int id : {0x2F, 0x30, 0x33, 0x48, 0x52}) list.erase(static_cast<uint16_t>(id));
  for (auto& [id, value] : list.parameters) {
    if (id == own_guid || id == endpoint_guid) value = prefix_ + words({id == own_guid ? participant : entity}, true);
    if (id == domain_id) value = words({static_cast<uint64_t>(domain_)});
    if (id == data_locator || id == discovery_locator)
      value = words({1, port_, 0, 0, 0}) + words({INADDR_LOOPBACK}, true);
  }
  return list.payload();
}

void RecordedPeer::announce_writer(const std::string& type, uint32_t writer) {
  const std::lock_guard lock(mutex_);
  types_.insert(type);
  written_[writer_id(writer)];
  publish(publications, {"", renamed(type + ".writer", writer_id(writer))});
}

void RecordedPeer::announce_reader(const std::string& type) {
  const std::lock_guard lock(mutex_);
  types_.insert(type);
  publish(subscriptions, {"", renamed(type + ".reader", own_reader)});
}

void RecordedPeer::send(const std::string& name, uint32_t writer) {
  const std::lock_guard lock(mutex_);
  for (const auto& change : recorded(stack_, name)) publish(writer_id(writer), change);
}

void RecordedPeer::ask(const std::string& request) {
  const std::lock_guard lock(mutex_);
  publish(type_requests, {"", request});
}

void RecordedPeer::keep_silent(bool silent) {
  const std::lock_guard lock(mutex_);
  is_silent_ = silent;
}

std::vector<std::string> RecordedPeer::received_from(const std::function<bool(uint32_t)>& is_writer) {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> payloads;
  for (const auto& [writer, changes] : received_) {
    for (const auto& [sequence, payload] : changes) {
      if (payload && is_writer(writer.second)) payloads.push_back(*payload);
    }
  }
  return payloads;
}

std::vector<std::string> RecordedPeer::received() { return received_from(is_user); }

std::vector<std::string> RecordedPeer::replies() {
  return received_from([](uint32_t writer) { return writer == type_replies; });
}

ParameterList RecordedPeer::await_endpoint(Role role) {
  const auto announcements = [&] {
    return received_from(
        [&](uint32_t writer) { return writer == (role == Role::writer ? publications : subscriptions); });
  };
  if (!eventually([&] { return !announcements().empty(); })) throw std::runtime_error("no endpoint is announced");
  return ParameterList::read(announcements().front()).value();
}

void RecordedPeer::await_heartbeat() {
  const auto has_had = [&] {
    const std::lock_guard lock(mutex_);
    return has_had_heartbeat_;
  };
  if (!eventually(has_had)) throw std::runtime_error("no writer has matched the recorded reader");
}

void RecordedPeer::publish(uint32_t writer, const Recorded& change) {
  written_[writer].push_back(change);
  for (const auto& [prefix, remote] : remotes_) send_data(prefix, writer, written_[writer].size());
}

void RecordedPeer::send_data(const std::string& to, uint32_t writer, size_t sequence) {
  const auto& [inline_qos, payload] = written_[writer].at(sequence - 1);
  const bool disposes = inline_qos.find(std::string("\x71\0\4\0\0\0\0\1", 8)) != std::string::npos;
  const int content = disposes ? has_key : has_data;
  send_message(to, writer, data,
               static_cast<uint8_t>((inline_qos.empty() ? 0 : has_inline_qos) | (payload.empty() ? 0 : content)),
               words({16U << 16U}) + words({0, writer}, true) + words({0, sequence}) + inline_qos + payload);
}

/// With no addressee, it goes to every place where a participant may listen.
void RecordedPeer::send_message(const std::string& to, uint32_t writer, uint8_t id, uint8_t flags,
                                const std::string& body) {
  const auto submessage = [](size_t kind, size_t flag_bits, const std::string& content) {
    const size_t size = (content.size() + 3) / 4 * 4;
    return words({kind | (flag_bits | 1U) << 8U | size << 16U}) + content + std::string(size - content.size(), '\0');
  };
  const std::string message = "RTPS\2\2" + prefix_.substr(0, 2) + prefix_ +
                              (to.empty() ? "" : submessage(destination, 0, to)) + submessage(id, flags, body);
  const auto send_to = [&](const std::string& address) {
    sendto(socket_, message.data(), message.size(), 0, reinterpret_cast<const sockaddr*>(address.data()),
           sizeof(sockaddr_in));
  };
  if (!to.empty()) return send_to(is_user(writer) ? remotes_.at(to).data : remotes_.at(to).discovery);
  const auto first_port = static_cast<unsigned>(7400 + 250 * domain_);
  for (unsigned index = 0; index < 8; ++index) send_to(on_loopback(first_port + 10 + 2 * index));
  send_to(on_loopback(first_port).replace(offsetof(sockaddr_in, sin_addr), 4, words({0xEFFF'0001}, true)));
}

void RecordedPeer::beat() {
  send_data("", participants, 1);
  for (const auto& [writer, changes] : written_) {
    for (const auto& [prefix, remote] : remotes_) {
      if (writer != participants)
        send_message(prefix, writer, heartbeat, 0,
                     words({0, writer}, true) + words({0, 1, 0, changes.size(), ++count_}));
    }
  }
}

void RecordedPeer::handle(std::string message) {
  constexpr size_t header_size = 20;
  if (message.size() < header_size) return;
  const std::string from = message.substr(8, 12);
  for (size_t at = header_size; at + 4 <= message.size();) {
    Xcdr2Reader in(std::span<char>{message}.subspan(at));
    const uint8_t id = in.u8();
    const uint8_t flags = in.u8();
    std::string body(in.bytes(in.u16()));
    at += 4 + body.size();
    if (id == destination && body != prefix_ && body != std::string(12, '\0')) return;
    if (id == data) on_data(from, flags, body);
    if (!remotes_.contains(from)) continue;
    if (id == heartbeat) on_heartbeat(from, body);
    if (id == gap) on_gap(from, body);
    if (id == acknack) on_acknack(from, body);
  }
}

void RecordedPeer::on_data(const std::string& from, uint8_t flags, std::string body) {
  Xcdr2Reader in(body);
  in.bytes(8);
  const uint32_t writer = entity_in(in);
  const uint32_t sequence = sequence_in(in);
  size_t start = 20;
  for (uint16_t id = 0; (flags & has_inline_qos) != 0 && id != 1;) {
    id = in.u16();
    start += 4 + in.bytes(in.u16()).size();
  }
  const std::string payload = body.substr(start);
  if (const auto list = ParameterList::read(payload); writer == participants && list && (flags & has_data) != 0)
    remotes_[from] = {address_in(*list, discovery_locator), address_in(*list, data_locator)};
  if (!received_[{from, writer}].emplace(sequence, payload).second || writer != type_requests || is_silent_) return;
  // Fast DDS answers only what is addressed to it.
  if (stack_ == fast_dds_3 && payload.find("dds.builtin.TOS." + to_hex(prefix_)) == std::string::npos) return;
  for (const auto& type : types_) {
    for (const auto& reply : recorded(stack_, type + ".reply")) publish(type_replies, reply);
  }
}

void RecordedPeer::on_heartbeat(const std::string& from, std::string body) {
  Xcdr2Reader in(body);
  entity_in(in);
  const uint32_t writer = entity_in(in);
  uint32_t first = sequence_in(in);
  const uint32_t last = sequence_in(in);
  while (received_[{from, writer}].contains(first)) ++first;
  const uint32_t missing = std::min(last + 1 - std::min(first, last + 1), 32U);
  const uint32_t builtin_reader = writer + ((writer & 0xFFU) == 0xC2 ? 5 : 1);
  send_message(from, writer, acknack, is_final,
               words({is_user(writer) ? own_reader : builtin_reader, writer}, true) + words({0, first, missing}) +
                   (missing > 0 ? words({~0U << (32 - missing)}) : "") + words({++count_}));
  has_had_heartbeat_ = has_had_heartbeat_ || is_user(writer);
}

void RecordedPeer::on_gap(const std::string& from, std::string body) {
  Xcdr2Reader in(body);
  entity_in(in);
  auto& changes = received_[{from, entity_in(in)}];
  uint32_t sequence = sequence_in(in);
  const uint32_t base = sequence_in(in);
  while (sequence < base) changes.try_emplace(sequence++);
  for (const uint32_t other : set_in(in, base)) changes.try_emplace(other);
}

void RecordedPeer::on_acknack(const std::string& from, std::string body) {
  Xcdr2Reader in(body);
  entity_in(in);
  const uint32_t writer = entity_in(in);
  for (const uint32_t sequence : set_in(in, sequence_in(in))) {
    if (written_.contains(writer) && sequence <= written_[writer].size()) send_data(from, writer, sequence);
  }
}

}  // namespace qosbridge::test

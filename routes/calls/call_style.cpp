#include "routes/calls/call_style.h"

#include <algorithm>

#include "config/model/ros.h"

namespace qosbridge {
namespace {

constexpr std::string_view server_key = "serviceid";
constexpr std::string_view client_key = "clientid";
/// A router that calls by identity has Cyclone's vendor id all the same, so it tells other routers with this key.
constexpr std::string_view identity_client_key = "qosbridge_client";
constexpr std::string_view relay_prefix = "qosbridge.";
constexpr std::array pair_keys{server_key, client_key, identity_client_key};

constexpr size_t encapsulation_size = 4;
constexpr size_t number_size = 8;
using Header = std::array<uint64_t, 2>;

size_t message_offset(CallStyle style) {
  return encapsulation_size + (style == CallStyle::header ? sizeof(Header) : 0);
}

/// Where a number's bytes stand, from the least significant on.
size_t place_of_byte(std::span<const std::byte> payload, size_t number, size_t byte) {
  const bool is_little_endian = (payload[1] & std::byte{1}) != std::byte{};
  return encapsulation_size + number * number_size + (is_little_endian ? byte : number_size - 1 - byte);
}

Header header_of(Sample& call) {
  Header header{};
  const auto payload = call.payload();
  for (size_t i = 0; i < sizeof header; ++i) {
    const auto byte = std::to_integer<uint64_t>(payload[place_of_byte(payload, i / number_size, i % number_size)]);
    header.at(i / number_size) |= byte << (8 * (i % number_size));
  }
  return header;
}

/// The call's message under its own encapsulation, with this header or with none.
SampleRef restyled(Sample& call, CallStyle style, const std::optional<Header>& header) {
  const auto message = call.payload().subspan(message_offset(style));
  const size_t offset = message_offset(header ? CallStyle::header : CallStyle::identity);
  SampleRef made = SampleRef::allocate(offset + message.size());
  const auto payload = made->payload();
  std::ranges::copy(call.payload().first(encapsulation_size), payload.begin());
  for (size_t i = 0; header && i < sizeof *header; ++i) {
    payload[place_of_byte(payload, i / number_size, i % number_size)] =
        static_cast<std::byte>(header->at(i / number_size) >> (8 * (i % number_size)));
  }
  std::ranges::copy(message, payload.subspan(offset).begin());
  made->has_key = false;
  made->source_time = call.source_time;
  made->arrival = call.arrival;
  return made;
}

void set_pair_id(std::string& user_data, std::string_view key, std::string_view id) {
  for (const std::string_view any : pair_keys) {
    const std::string entry = ros::entry_of(user_data, any);
    user_data.erase(user_data.find(entry), entry.size());
  }
  user_data.insert(0, std::string(key).append("=").append(id).append(";"));
}

}  // namespace

std::optional<CallStyle> style_of(const Endpoint& endpoint, const DomainConfig& domain) {
  if (const std::string id = pair_id_of(endpoint); !id.empty())
    return id.starts_with(identity_client_key) ? CallStyle::identity : CallStyle::header;
  if (endpoint.is_cyclone) return CallStyle::header;
  if (endpoint.stack == Stack::connext) return domain.ros_connext_compatible ? CallStyle::header : CallStyle::identity;
  return endpoint.stack == Stack::fast_dds ? std::optional(CallStyle::identity) : std::nullopt;
}

std::string pair_id_of(const Endpoint& endpoint) {
  for (const std::string_view key : pair_keys) {
    if (std::string entry = ros::entry_of(endpoint.qos.user_data, key); !entry.empty()) return entry;
  }
  return "";
}

std::string relay_id(std::string_view router_id, uint64_t number) {
  return std::string(relay_prefix).append(router_id).append(".").append(std::to_string(number));
}

bool is_of_relay(std::string_view pair_id) { return pair_id.substr(pair_id.find('=') + 1).starts_with(relay_prefix); }

void set_server_id(std::string& user_data, std::string_view id) { set_pair_id(user_data, server_key, id); }

void set_client_id(std::string& user_data, std::string_view id, CallStyle style) {
  set_pair_id(user_data, style == CallStyle::header ? client_key : identity_client_key, id);
}

SampleRef OwnClient::request(const SampleRef& asked, CallStyle of_client, uint64_t sequence) const {
  const Header header{Guid::Hash()(writer), sequence};
  return restyled(*asked, of_client, style == CallStyle::header ? std::optional(header) : std::nullopt);
}

uint64_t OwnClient::sequence_answered_by(Sample& reply) const {
  if (is_malformed(reply, style)) return 0;
  if (style == CallStyle::identity) return reply.key == writer ? reply.related_sequence : 0;
  const auto [client, sequence] = header_of(reply);
  return client == Guid::Hash()(writer) ? sequence : 0;
}

bool is_malformed(const Sample& call, CallStyle style) { return call.size() < message_offset(style); }

SampleRef bare_message(Sample& call, CallStyle style) { return restyled(call, style, std::nullopt); }

SampleRef without_message(const SampleRef& request) {
  constexpr size_t worth_a_copy = 256;
  if (request->size() < worth_a_copy) return request;
  SampleRef start = SampleRef::allocate(message_offset(CallStyle::header));
  std::ranges::copy(request->payload().first(start->size()), start->payload().begin());
  start->sequence = request->sequence;
  start->key = request->key;
  start->arrival = request->arrival;
  return start;
}

SampleRef reply_to(Sample& request, const Guid& client, CallStyle of_client, Sample& reply, CallStyle of_server) {
  const bool has_header = of_client == CallStyle::header;
  SampleRef made = restyled(reply, of_server, has_header ? std::optional(header_of(request)) : std::nullopt);
  // rmw_fastrtps takes the GUID of its reader too, but rmw_connextdds only that of its writer.
  made->key = client;
  made->related_sequence = has_header ? 0 : request.sequence;
  return made;
}

}  // namespace qosbridge

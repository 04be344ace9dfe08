// The two ways in which ROS 2 ties a reply to its request, and how one becomes the other.
//
// Topic and type names are the same in both, so endpoints that cannot understand each other still match. The header is
// 16 bytes long, so adding or cutting it keeps the alignment of CDR and needs no type.
#pragma once

#include <optional>

#include "config/model/config.h"
#include "routes/sample.h"

namespace qosbridge {

enum class CallStyle {
  /// rmw_cyclonedds, and rmw_connextdds in its compatible mode. The payload starts with two 64-bit numbers of the
  /// client's choice, and the server repeats them.
  header,
  /// rmw_fastrtps and rmw_connextdds. A reply's inline QoS has the writer and the sequence number of its request.
  identity
};

/// Nothing for a vendor whose way is not known.
std::optional<CallStyle> style_of(const Endpoint& endpoint, const DomainConfig& domain);

/// The entry of the user data that the reader and the writer of one client or server share. Empty if they have none.
std::string pair_id_of(const Endpoint& endpoint);
/// The id of one relay's pairs, and whether an entry has such a one.
std::string relay_id(std::string_view router_id, uint64_t number);
bool is_of_relay(std::string_view pair_id);
/// Gives one of the router's endpoints its own such entry, in place of any other.
void set_server_id(std::string& user_data, std::string_view id);
void set_client_id(std::string& user_data, std::string_view id, CallStyle style);

/// The router as the client of a server.
struct OwnClient {
  CallStyle style = CallStyle::header;
  Guid writer;

  /// What to write for a client's request, which will get this sequence number.
  [[nodiscard]] SampleRef request(const SampleRef& asked, CallStyle of_client, uint64_t sequence) const;
  /// The sequence number of the request that a reply is for. 0 if it is another client's.
  [[nodiscard]] uint64_t sequence_answered_by(Sample& reply) const;
};

/// Whether it is too short for its style.
bool is_malformed(const Sample& call, CallStyle style);
/// The call with no header.
SampleRef bare_message(Sample& call, CallStyle style);
/// As much of a request as `reply_to` needs.
SampleRef without_message(const SampleRef& request);
/// A server's reply, for the client that has written `request`.
SampleRef reply_to(Sample& request, const Guid& client, CallStyle of_client, Sample& reply, CallStyle of_server);

}  // namespace qosbridge

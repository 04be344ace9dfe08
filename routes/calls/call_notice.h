// What a relay tells other routers. Cyclone sends no change of a property, so it goes at the end of the group data of
// the relay's two writers. Anyone can announce such data, so it is bounded.
#pragma once

#include <optional>
#include <set>

#include "routes/plan/provenance.h"
#include "routes/sample.h"

namespace qosbridge {

enum class RelayState : uint8_t {
  open,
  /// It still takes requests, and asks a standby to take its place.
  leaving,
  /// It takes no more, and stays for the replies that are still to come.
  closed
};

/// Where a relay has left off.
struct CallMark {
  /// A client's last request. A client that was restarted with the same GUID has later timestamps.
  struct Taken {
    uint64_t sequence = 0;
    WallTime source_time;

    [[nodiscard]] bool covers(const Sample& request) const {
      return request.sequence <= sequence && request.source_time <= source_time;
    }
    bool operator==(const Taken&) const = default;
  };
  /// A request for an action's result, which can be asked again.
  struct ResultRequest {
    Guid client;
    uint64_t sequence = 0;
    std::string payload;

    bool operator==(const ResultRequest&) const = default;
  };

  /// A parameter of discovery has less than 64 KiB, and the rest of the notice needs some.
  static constexpr size_t most_bytes = size_t{56} << 10U;
  static constexpr size_t bytes_of_taken = 32;
  static size_t bytes_of(const ResultRequest& request) { return 32 + request.payload.size(); }

  /// By the client's writer.
  std::map<Guid, Taken> taken;
  std::vector<ResultRequest> results;

  bool operator==(const CallMark&) const = default;
};

struct CallNotice {
  /// The id of its router. A router of release 0.1.0 copies the group data of its source, and so another's notice.
  std::string author;
  RelayState state = RelayState::open;
  /// On the writer of replies: the real servers behind it, each with the routers between.
  std::vector<Provenance> servers{};
  /// On the writer of requests: the request readers of the other relays that it means. The rest must ignore it.
  std::set<Guid> uses{};
  /// On the writer of replies, once it is closed.
  CallMark mark{};
};

/// In place of any that the group data has.
void record_notice(const CallNotice& notice, std::string& group_data);
void strip_notice(std::string& group_data);
/// Nothing unless the writer is a relay's.
std::optional<CallNotice> notice_of(const Endpoint& writer);

/// The real servers whose replies a writer carries: itself, unless it is a router's.
std::vector<Provenance> servers_behind(const Endpoint& reply_writer);

}  // namespace qosbridge

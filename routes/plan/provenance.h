// Where a mirror's data comes from: the application's writer, and the routers passed since. Mirrors carry it as
// properties, which applications ignore. Anyone can announce such properties, so they are bounded, and only compared.
#pragma once

#include <optional>

#include "routes/clock.h"
#include "routes/endpoint.h"

namespace qosbridge {

/// Ids sort by age, oldest first.
std::string make_router_id(WallTime started, uint32_t random);

/// One router in one of its domains. Its participants there carry this as their name.
std::string router_name_of(std::string_view router_id, std::string_view domain);
std::string_view router_of(std::string_view router_name);

struct Provenance {
  /// A router that has read the data: where, and under which topic and partitions.
  struct Hop {
    std::string router_name;
    /// Of `place_of`.
    Names places;
    /// It wrote where it read, with other QoS.
    bool is_in_place = false;

    bool operator==(const Hop&) const = default;
  };

  /// The same for a writer and for all mirrors of it.
  std::string origin;
  /// Empty for an application's own writer.
  std::vector<Hop> hops;
  /// How often the last hop has been taken over from another router.
  uint32_t term = 0;

  /// Of the last hop.
  [[nodiscard]] std::string_view router() const { return hops.empty() ? "" : router_of(hops.back().router_name); }
};

inline constexpr size_t most_hops = 32;

Provenance provenance_of(const Endpoint& writer);
std::string origin_of(const Endpoint& writer);
bool has_passed(const Endpoint& writer, std::string_view router_id);
std::string place_of(const std::string& topic, const std::string& partition);

/// Hops as text, and back.
std::string path_of(const std::vector<Provenance::Hop>& hops);
std::vector<Provenance::Hop> hops_in(std::string_view path);

void record_provenance(const Provenance& provenance, Qos& mirror);
void strip_provenance(Qos& qos);

/// The ROS 2 node that one of the router's endpoints is shown under. It may be found after the endpoint was made, so it
/// goes into the group data, before all else of the router's. An empty name takes it out.
void record_node(const std::string& node, Qos& own);
std::string node_in(const Qos& of_router);

/// Whether a mirror's history is whatever its source still has, and not of the depth that it announces. A further
/// property says so, for the next router.
bool follows_source_history(const Qos& mirror);
void mark_following_source_history(Qos& mirror, bool follows);

/// What a mirror says last, where there are other routers to hear it: how far it has got. Cyclone sends no change of a
/// property, so it goes at the end of the group data.
struct HandoverMark {
  Guid source;
  uint64_t sequence = 0;
  WallTime source_time;
  bool source_left = false;

  bool operator==(const HandoverMark&) const = default;
};

void record_handover_mark(const HandoverMark& handover_mark, Qos& mirror);
std::optional<HandoverMark> handover_mark_of(const Qos& mirror);

/// How far a mirror's readers are behind. Unless that is zero it goes into the group data too, before a handover mark.
void record_lag(Duration lag, Qos& mirror);
Duration lag_of(const Qos& mirror);

}  // namespace qosbridge

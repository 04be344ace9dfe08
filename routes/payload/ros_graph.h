// The messages of `ros_discovery_info`, in which each participant lists its nodes and their endpoints.
//
// A GID has 24 bytes in them up to Humble, and 16 from Iron on. A Humble node that reads the short form takes a
// namespace for a count, and aborts or asks for 88 GB. So each participant is sent only the form that it sends itself.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "config/model/config.h"
#include "routes/sample.h"

namespace qosbridge::ros {

struct GraphNode {
  std::set<Guid> readers{};
  std::set<Guid> writers{};

  bool operator==(const GraphNode&) const = default;
};

struct GraphEntry {
  Guid participant;
  /// By name, with its namespace.
  std::map<std::string, GraphNode> nodes{};

  bool operator==(const GraphEntry&) const = default;
};

SampleRef graph_message(const GraphEntry& entry, int32_t gid_size);

struct GraphMessage {
  GraphEntry entry;
  int32_t gid_size = 0;
};
/// Nothing for a message that is in neither form. It leaves out nodes whose names are none.
std::optional<GraphMessage> read_graph_message(std::span<const std::byte> message);

/// The forms that the participants of one domain have sent. Not thread-safe.
class GidSizes {
 public:
  /// `forced` is the domain's `ros_gid_size`.
  explicit GidSizes(int32_t forced) : forced_(forced) {}

  /// Says whether that is news.
  bool note(const Guid& participant, int32_t size);
  void forget(const Guid& participant) { sizes_.erase(participant); }

  [[nodiscard]] bool is_known() const { return forced_ != 0 || !sizes_.empty(); }
  /// The form for that participant. Nothing if it must not be sent any. One that `is_ros` will tell its own soon.
  [[nodiscard]] std::optional<int32_t> size_for(const Guid& participant, bool is_ros) const;
  /// A printable sentence. Empty if the nodes agree with each other and with the file.
  [[nodiscard]] std::string conflict(const std::string& domain) const;

 private:
  [[nodiscard]] size_t count(int32_t size) const;

  const int32_t forced_;
  std::map<Guid, int32_t> sizes_;
};

}  // namespace qosbridge::ros

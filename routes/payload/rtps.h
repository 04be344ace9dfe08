// As much of an RTPS message as it takes to tell which application's writer each part comes from, and
// which request a reply is for.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "routes/endpoint.h"

namespace qosbridge {

/// Walks the data, gaps and heartbeats of applications' writers. It ends at anything that is malformed, protected by
/// DDS Security, or relayed for another participant.
class WriterSubmessages {
 public:
  explicit WriterSubmessages(std::span<uint8_t> message);

  /// Moves to the next, and says whether there is one.
  bool next();

  [[nodiscard]] Guid writer() const;
  /// Of a heartbeat: the oldest sequence number that the writer still has. Else 0.
  [[nodiscard]] uint64_t first_available() const;

  [[nodiscard]] bool has_data() const;
  struct Fragment {
    uint64_t sequence = 0;
    /// From 1.
    uint32_t number = 0;
  };
  /// Zeros unless it is a part of a large sample.
  [[nodiscard]] Fragment fragment() const;
  /// Once `next` has said no: whether it has ended at something that it cannot look into.
  [[nodiscard]] bool has_unread_rest() const { return end_ < message_.size(); }

  struct Announcement {
    Guid writer;
    /// Among its participant's announcements of writers.
    uint32_t sequence = 0;
  };
  /// The announcements of writers that `next` has passed since the last call.
  std::vector<Announcement> take_announcements() { return std::exchange(announcements_, {}); }

  /// Turns it into padding, and gives it as a message of its own.
  std::string take_out();
  /// What is left of the message.
  [[nodiscard]] size_t size() const { return message_.size(); }

 private:
  [[nodiscard]] uint32_t number_at(size_t offset, size_t width) const;
  /// Where the writer's id stands in it. 0 if it is no writer's.
  [[nodiscard]] size_t writer_offset() const;
  void note_announcement();

  std::span<uint8_t> message_;
  std::span<uint8_t> current_;
  /// The submessages that have set these for what follows.
  std::span<uint8_t> destination_;
  std::span<uint8_t> timestamp_;
  size_t end_;
  std::vector<Announcement> announcements_;
};

/// Names a request in the inline QoS of its reply. In a request of rmw_fastrtps, it has the client's reader.
struct RelatedIdentity {
  Guid guid;
  uint64_t sequence = 0;

  bool operator==(const RelatedIdentity&) const = default;
};

/// Under either of its two parameter ids.
std::optional<RelatedIdentity> related_identity_in(std::span<const uint8_t> inline_qos, bool is_little_endian);
/// Under both, and then a sentinel. From Cyclone DDS, Fast DDS up to 2.9 takes only its own id, and from 2.14 on only
/// the standard's.
std::array<uint8_t, 60> related_identity_parameters(const RelatedIdentity& identity, bool is_little_endian);

}  // namespace qosbridge

// Which connection leads to which process. Not thread-safe.
//
// A process is known by the participants that have sent from it, and its address is the prefix of the first of them.
// So it keeps its address across connections, and DDS never notices that one has been replaced.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "router/link/frames.h"
#include "routes/clock.h"

namespace qosbridge::link {

/// They rise with time. 0 is none.
using ConnectionId = uint64_t;

/// Both are empty without TLS.
struct Credential {
  std::string fingerprint;
  /// The names that the authority has vouched for.
  std::string subject;
};

class PeerTable {
 public:
  /// For each process. A participant that has been pushed out is taken in again when it is heard.
  static constexpr size_t most_participants = 256;
  /// Of processes with no connection.
  static constexpr size_t most_absent = 4096;
  static constexpr Duration memory = std::chrono::minutes(10);

  /// Gives the sender's address, or nothing if that belongs to a peer with another certificate. A renewed certificate,
  /// with the same names, inherits an address once its connection has gone.
  std::optional<Prefix> heard(const Prefix& sender, ConnectionId connection, const Credential& credential);
  void closed(ConnectionId connection, TimePoint now);
  [[nodiscard]] ConnectionId connection_to(const Prefix& address) const;
  /// Gives the addresses that have been absent for too long.
  std::vector<Prefix> forget_absent(TimePoint now);

 private:
  struct Process {
    Credential credential;
    ConnectionId connection = 0;
    TimePoint absent_since{};
    /// Besides the first.
    std::deque<Prefix> participants{};
  };

  std::map<Prefix, Process> processes_;
  std::map<Prefix, Prefix> address_of_;
  /// The addresses that each connection has or has had. New participants join the first.
  std::map<ConnectionId, std::vector<Prefix>> addresses_;
  std::set<std::pair<TimePoint, Prefix>> absent_;
};

}  // namespace qosbridge::link

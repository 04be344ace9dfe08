// Who is in one domain, as discovery has told it.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "routes/endpoint.h"

namespace qosbridge {

struct Discoveries {
  /// New or changed.
  std::vector<Participant> participants;
  std::vector<Endpoint> endpoints;
  /// Participants and endpoints. One may be in the lists above too.
  std::vector<Guid> gone;
};

class Directory {
 public:
  void add(const Participant& participant) { participants_[participant.guid] = participant; }
  void add(const Endpoint& endpoint);
  void remove(const Guid& guid);
  void apply(const Discoveries& discoveries);

  /// Null if it is not known.
  [[nodiscard]] const Endpoint* find(const Guid& guid) const;
  [[nodiscard]] std::vector<const Endpoint*> on_topic(const std::string& topic, Role role) const;
  [[nodiscard]] Names topics() const;

  /// With nothing but the GUID if the participant is not known.
  [[nodiscard]] Participant owner_of(const Endpoint& endpoint) const;
  [[nodiscard]] size_t participant_count() const { return participants_.size(); }

 private:
  std::map<Guid, Participant> participants_;
  std::map<Guid, Endpoint> endpoints_;
  std::map<std::string, std::set<Guid>> by_topic_;
};

}  // namespace qosbridge

// Asks endpoints for their types, all at the same time, so one that does not answer holds up no other.
// Not thread-safe.
#pragma once

#include "routes/clock.h"
#include "routes/payload/announced_type.h"

namespace qosbridge {

struct TypeAnswer {
  std::shared_ptr<const AnnouncedType> type{};
  /// Why there is none, printable. Empty too for an endpoint that announces none.
  std::string failure{};
};

class TypeLookup {
 public:
  /// For each step: a reply that brings a type object starts it again.
  static constexpr Duration patience = std::chrono::seconds(2);

  /// Nothing while it is being looked up. With an `obstacle`, nobody is asked, and that is the failure unless the type
  /// is known or on its way already. An endpoint keeps its answer until it is forgotten.
  std::optional<TypeAnswer> find(const Endpoint& endpoint, const std::string& obstacle, TimePoint now);
  void forget(const Guid& endpoint);

  /// Takes the type objects of any reply, and says whether that gave an endpoint its answer.
  bool take(const xtypes::TypeMapping& reply, TimePoint now);

  struct Due {
    std::vector<xtypes::LookupRequest> requests;
    /// An inquiry has run out of time.
    bool has_answers = false;
    TimePoint next = never;
  };
  Due advance(TimePoint now);

 private:
  /// Endpoints of one type share it.
  struct Inquiry {
    xtypes::TypeInformation information;
    xtypes::TypeMapping found{};
    size_t bytes = 0;
    std::set<Guid> endpoints{};
    /// The last that was asked. Each has its turn.
    Guid asked{};
    TimePoint progressed{};
    TimePoint next_request = at_once;
    std::optional<TypeAnswer> answer{};

    [[nodiscard]] std::vector<xtypes::TypeId> missing() const;
    void take(const xtypes::TypeMapping& reply, TimePoint now);
    void conclude();
    void give_up();
  };

  std::map<Guid, std::pair<std::string, std::shared_ptr<Inquiry>>> by_endpoint_;
  /// Those that are open or have succeeded.
  std::map<std::string, std::shared_ptr<Inquiry>> by_type_;
  std::set<std::shared_ptr<Inquiry>> open_;
  uint64_t requests_ = 0;
};

}  // namespace qosbridge

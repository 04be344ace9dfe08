// Asks writers for their types, all at the same time, so one that does not answer holds up no other.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <set>
#include <thread>

#include "router/cyclone/xtypes.h"
#include "routes/ports.h"

namespace qosbridge::cyclone {

class TypeLookup {
 public:
  /// `wake` is called when an answer is ready.
  TypeLookup(ddsi_domaingv* domain, dds_entity_t participant, Wake wake)
      : domain_(domain), participant_(participant), wake_(std::move(wake)) {}
  TypeLookup(const TypeLookup&) = delete;
  TypeLookup& operator=(const TypeLookup&) = delete;
  ~TypeLookup();

  /// Nothing while it is being looked up; ask again when woken. Null if the writer does not tell, or not in time.
  std::optional<std::shared_ptr<const AnnouncedType>> find(const Endpoint& writer);
  void forget(const Guid& writer);

 private:
  /// Writers of one type share it.
  struct Inquiry {
    std::shared_ptr<ddsi_typeinfo_t> information;
    std::optional<std::shared_ptr<const AnnouncedType>> answer;
    TimePoint started;
    TimePoint next_request = at_once;
  };
  using Inquiries = std::vector<std::shared_ptr<Inquiry>>;

  /// Null if the writer announces none, or its participant answers no questions.
  [[nodiscard]] std::shared_ptr<ddsi_typeinfo_t> information_of(const Guid& writer) const;
  void interrupt();
  /// A request may block, so a thread of its own makes them.
  void loop();
  /// Says whether it is over.
  bool pursue(Inquiry& inquiry);
  void wait(const Inquiries& open);

  ddsi_domaingv* domain_;
  dds_entity_t participant_;
  Wake wake_;
  std::map<Guid, std::pair<std::string, std::shared_ptr<Inquiry>>> by_writer_;
  std::map<std::string, std::weak_ptr<Inquiry>> by_type_;

  /// Guards the answers, and these two.
  std::mutex mutex_;
  Inquiries new_;
  bool stopping_ = false;
  /// Guarded by Cyclone's lock of its type library.
  bool is_interrupted_ = false;
  /// Started by the first question.
  std::thread thread_;
};

}  // namespace qosbridge::cyclone

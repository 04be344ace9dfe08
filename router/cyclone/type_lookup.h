// Asks writers for their types. Cyclone's call for that blocks, so a thread of its own makes it.
#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <thread>

#include "router/cyclone/entity.h"
#include "routes/ports.h"

struct ddsi_domaingv;

namespace qosbridge::cyclone {

class TypeLookup {
 public:
  /// `wake` is called when an answer is ready.
  TypeLookup(ddsi_domaingv* domain, dds_entity_t participant, Wake wake)
      : domain_(domain), participant_(participant), wake_(std::move(wake)) {}

  /// Nothing while it is being looked up; ask again when woken. Empty if the writer does not tell in time.
  std::optional<TypeDescription> find(const Guid& writer);
  void forget(const Guid& writer);

 private:
  void loop(const std::stop_token& stop);
  [[nodiscard]] TypeDescription ask(const Guid& writer) const;

  ddsi_domaingv* domain_;
  dds_entity_t participant_;
  Wake wake_;
  std::mutex mutex_;
  std::condition_variable_any has_work_;
  std::deque<Guid> questions_;
  std::map<Guid, std::optional<TypeDescription>> answers_;
  /// Started by the first question.
  std::jthread thread_;
};

}  // namespace qosbridge::cyclone

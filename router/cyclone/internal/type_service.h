// The type lookup service of one domain, in place of Cyclone's own. It uses Cyclone's endpoints for the service, and
// keeps every request and reply from Cyclone's type library.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "routes/payload/type_catalog.h"
#include "routes/payload/type_lookup.h"
#include "routes/wake.h"

struct ddsi_domaingv;
struct ddsi_type;

namespace qosbridge::cyclone {

class TypeService {
 public:
  /// Make it before the domain has a participant. `wake` is called, on another thread, when an answer is ready.
  TypeService(ddsi_domaingv& domain, Wake wake);
  TypeService(const TypeService&) = delete;
  TypeService& operator=(const TypeService&) = delete;
  ~TypeService();

  // For the control thread. TypeLookup and TypeCatalog say what they do.
  std::optional<TypeAnswer> find(const Endpoint& endpoint, const std::string& obstacle);
  void forget(const Guid& endpoint);
  void offer(const std::shared_ptr<const AnnouncedType>& type, const Guid& own_participant);

  // For Cyclone's discovery thread.
  void take_reply(std::string payload);
  /// Empty for no reply.
  std::string answer(std::string payload);

 private:
  /// A request may block, so a thread of its own makes them.
  void loop();

  ddsi_domaingv& domain_;
  const Wake wake_;
  /// Cyclone sends a request only for a type that it has heard of.
  ddsi_type* pretext_ = nullptr;

  /// Guards all below but the thread.
  std::mutex mutex_;
  std::condition_variable has_work_;
  TypeLookup lookup_;
  TypeCatalog catalog_;
  Guid participant_;
  bool stopping_ = false;
  /// Started by the first question.
  std::thread thread_;
};

}  // namespace qosbridge::cyclone

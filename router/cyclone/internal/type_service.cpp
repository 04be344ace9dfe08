#include "router/cyclone/internal/type_service.h"

#include "config/model/diagnostics.h"
#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {
namespace {

std::mutex services_mutex;
std::map<const ddsi_domaingv*, TypeService*> services;

/// Cyclone does not export what writes to its built-in writers. So the router has it write a request or a reply of its
/// own, and gives it these bytes when it serializes that.
thread_local std::string next_message;

void send_request(ddsi_domaingv& domain, const ddsi_type& pretext, std::string payload) {
  const Awake awake(&domain);
  next_message = std::move(payload);
  ddsi_tl_request_type(&domain, &pretext.xt.id, nullptr, DDSI_TYPE_INCLUDE_DEPS);
  next_message.clear();
}

void send_reply(ddsi_domaingv& domain, std::string payload) {
  ddsi_serdata_ops operations{};
  operations.to_sample = [](const ddsi_serdata*, void* request, void**, void*) {
    static_cast<DDS_Builtin_TypeLookup_Request*>(request)->data._d = DDS_Builtin_TypeLookup_getTypes_HashId;
    return true;
  };
  ddsi_serdata request_for_nothing{};
  request_for_nothing.ops = &operations;
  request_for_nothing.type = domain.tl_svc_request_type;
  next_message = std::move(payload);
  ddsi_tl_handle_request(&domain, &request_for_nothing);
  next_message.clear();
}

/// Gives the reply to send, if any.
std::string handle_message(const ddsi_sertype* type, std::string payload) {
  const ddsi_domaingv* domain = domain_of(type);
  const std::lock_guard lock(services_mutex);
  const auto service = services.find(domain);
  if (service == services.end()) return "";
  try {
    if (type == domain->tl_svc_request_type) return service->second->answer(std::move(payload));
    service->second->take_reply(std::move(payload));
  } catch (const BadValue& error) {
    // Whoever waits for this reply runs out of time, and the status says so.
    dds_log(DDS_LC_WARNING, __FILE__, __LINE__, "", "a message of the type lookup service is ignored: %s\n",
            error.what());
  }
  return "";
}

const ddsi_serdata_ops& service_operations(const ddsi_serdata_ops& own) {
  // Requests and replies have one table, in every domain.
  static const ddsi_serdata_ops table = [&] {
    ddsi_serdata_ops ops = own;
    ops.from_ser = [](const ddsi_sertype* type, ddsi_serdata_kind, const nn_rdata* fragments, size_t size) {
      if (size <= 2 * AnnouncedType::most_bytes) {
        std::string payload(size, '\0');
        copy_fragments(fragments, std::as_writable_bytes(std::span(payload)));
        if (std::string reply = handle_message(type, std::move(payload)); !reply.empty())
          send_reply(*domain_of(type), std::move(reply));
      }
      return wrap(type, {SampleRef::allocate(0), {}, {}});
    };
    ops.from_sample = [](const ddsi_sertype* type, ddsi_serdata_kind, const void*) {
      return next_message.empty() ? nullptr : wrap(type, {SampleRef::with_payload(next_message), {}, {}});
    };
    return ops;
  }();
  return table;
}

bool is_own_participant(const ddsi_domaingv& domain, const std::string& prefix) {
  Guid guid;
  std::ranges::copy(prefix, guid.bytes.begin());
  const ddsi_guid_t participant = internal_guid(participant_of(guid));
  return entidx_lookup_participant_guid(domain.entity_index, &participant) != nullptr;
}

/// Every participant of the router has the same readers of its replies.
bool has_fragile_listener(const ddsi_domaingv& domain, const Guid& own_participant) {
  ddsi_guid_t guid = internal_guid(own_participant);
  guid.entityid.u = NN_ENTITYID_TL_SVC_BUILTIN_REPLY_WRITER;
  ddsi_writer* writer = entidx_lookup_writer_guid(domain.entity_index, &guid);
  if (writer == nullptr) return true;
  bool found = false;
  const Locked locked(writer->e);
  for_each_match<ddsi_wr_prd_match>(ddsi_wr_readers_treedef, writer->readers, [&](const auto& match) {
    const ddsi_proxy_reader* reader = entidx_lookup_proxy_reader_guid(domain.entity_index, &match.prd_guid);
    found = found || (reader != nullptr && stack_of(*reader->c.proxypp) == Stack::old_cyclone);
  });
  return found;
}

}  // namespace

TypeService::TypeService(ddsi_domaingv& domain, Wake wake) : domain_(domain), wake_(std::move(wake)) {
  ddsi_typeid_t unused{};
  unused.x._d = DDS_XTypes_EK_COMPLETE;
  {
    const Locked locked(domain.typelib_lock);
    ddsi_type_ref_id_locked(&domain, &pretext_, &unused);
  }
  for (ddsi_sertype* type : {domain.tl_svc_request_type, domain.tl_svc_reply_type})
    type->serdata_ops = &service_operations(*type->serdata_ops);
  const std::lock_guard lock(services_mutex);
  services[&domain] = this;
}

TypeService::~TypeService() {
  {
    const std::scoped_lock lock(services_mutex, mutex_);
    services.erase(&domain_);
    stopping_ = true;
  }
  has_work_.notify_one();
  if (thread_.joinable()) thread_.join();
  ddsi_type_unref(&domain_, pretext_);
}

std::optional<TypeAnswer> TypeService::find(const Endpoint& endpoint, const std::string& obstacle) {
  const std::lock_guard lock(mutex_);
  auto found = lookup_.find(endpoint, obstacle, steady_now());
  try {
    if (!found && !thread_.joinable()) thread_ = std::thread([this] { loop(); });
  } catch (const std::system_error&) {
    return TypeAnswer{nullptr, "the system refuses the thread that would look the type up"};
  }
  if (!found) has_work_.notify_one();
  return found;
}

void TypeService::forget(const Guid& endpoint) {
  const std::lock_guard lock(mutex_);
  lookup_.forget(endpoint);
}

void TypeService::offer(const std::shared_ptr<const AnnouncedType>& type, const Guid& own_participant) {
  const std::lock_guard lock(mutex_);
  participant_ = own_participant;
  catalog_.offer(type);
}

void TypeService::take_reply(std::string payload) {
  const xtypes::TypeMapping reply = xtypes::read_reply(std::move(payload));
  const std::lock_guard lock(mutex_);
  if (lookup_.take(reply, steady_now())) wake_();
  has_work_.notify_one();
}

std::string TypeService::answer(std::string payload) {
  const xtypes::LookupRequest request = xtypes::read_request(std::move(payload));
  // Fast DDS takes the first reply for the whole answer, so one that is for another participant is left to that.
  if (!request.addressee.empty() && !is_own_participant(domain_, request.addressee)) return "";
  const std::lock_guard lock(mutex_);
  return catalog_.answer(request, !has_fragile_listener(domain_, participant_));
}

void TypeService::loop() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const TypeLookup::Due due = lookup_.advance(steady_now());
    if (due.has_answers) wake_();
    if (due.requests.empty()) {
      due.next == never ? has_work_.wait(lock) : void(has_work_.wait_until(lock, due.next));
      continue;
    }
    lock.unlock();
    for (const auto& request : due.requests) send_request(domain_, *pretext_, xtypes::write_request(request));
    lock.lock();
  }
}

}  // namespace qosbridge::cyclone

#include "router/cyclone/type_lookup.h"

#include <algorithm>

namespace qosbridge::cyclone {
namespace {

using namespace std::chrono_literals;

constexpr Duration patience = 2s;

}  // namespace

TypeLookup::~TypeLookup() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  interrupt();
  thread_.join();
}

std::optional<std::shared_ptr<const AnnouncedType>> TypeLookup::find(const Endpoint& writer) {
  if (writer.type_id.empty()) return nullptr;
  std::unique_lock lock(mutex_);
  if (const auto known = by_writer_.find(writer.guid); known != by_writer_.end()) return known->second.second->answer;
  auto inquiry = by_type_[writer.type_id].lock();
  // Another writer's silence says nothing of this one.
  const bool is_new = !inquiry || (inquiry->answer && !*inquiry->answer);
  if (is_new) {
    by_type_[writer.type_id] = inquiry =
        std::make_shared<Inquiry>(Inquiry{information_of(writer.guid), {}, steady_now()});
    inquiry->information ? new_.push_back(inquiry) : void(inquiry->answer = nullptr);
  }
  by_writer_[writer.guid] = {writer.type_id, inquiry};
  if (!is_new || inquiry->answer) return inquiry->answer;
  lock.unlock();
  if (!thread_.joinable()) thread_ = std::thread([this] { loop(); });
  interrupt();
  return std::nullopt;
}

void TypeLookup::forget(const Guid& writer) {
  const auto known = by_writer_.find(writer);
  if (known == by_writer_.end()) return;
  const auto& [type, inquiry] = known->second;
  const std::lock_guard lock(mutex_);
  // Until it has its answer, the thread holds it too.
  if (by_type_[type].use_count() <= (inquiry->answer ? 1 : 2)) by_type_.erase(type);
  by_writer_.erase(known);
}

std::shared_ptr<ddsi_typeinfo_t> TypeLookup::information_of(const Guid& writer) const {
  const Awake awake(domain_);
  const ddsi_guid_t guid = internal_guid(writer);
  ddsi_proxy_writer* proxy = entidx_lookup_proxy_writer_guid(domain_->entity_index, &guid);
  if (proxy == nullptr || (proxy->c.proxypp->bes & NN_BUILTIN_ENDPOINT_TL_SVC_REQUEST_DATA_READER) == 0) return nullptr;
  const Locked locked(proxy->e);
  return own(ddsi_typeinfo_dup(proxy->c.xqos->type_information));
}

void TypeLookup::interrupt() {
  const Locked locked(domain_->typelib_lock);
  is_interrupted_ = true;
  ddsrt_cond_broadcast(&domain_->typelib_resolved_cond);
}

void TypeLookup::loop() {
  for (Inquiries open;; wait(open)) {
    {
      const std::lock_guard lock(mutex_);
      if (stopping_) return;
      std::ranges::move(std::exchange(new_, {}), std::back_inserter(open));
    }
    if (std::erase_if(open, [&](const auto& inquiry) { return pursue(*inquiry); }) > 0) wake_();
  }
}

bool TypeLookup::pursue(Inquiry& inquiry) {
  dds_topic_descriptor_t* descriptor = nullptr;
  const dds_return_t result =
      dds_create_topic_descriptor(DDS_FIND_SCOPE_LOCAL_DOMAIN, participant_, inquiry.information.get(), 0, &descriptor);
  if (result == DDS_RETCODE_TIMEOUT && steady_now() < inquiry.started + patience) {
    if (steady_now() < inquiry.next_request) return false;
    // A request is lost if it comes before the two participants have matched, and an answer may name further types.
    ddsi_tl_request_type(domain_, ddsi_typeinfo_complete_typeid(inquiry.information.get()), nullptr,
                         DDSI_TYPE_INCLUDE_DEPS);
    inquiry.next_request = steady_now() + std::clamp<Duration>(steady_now() - inquiry.started, 5ms, 250ms);
    return false;
  }
  std::shared_ptr<AnnouncedType> type;
  if (result == DDS_RETCODE_OK) {
    const auto bytes = [](const dds_type_meta_ser& blob) { return std::string(blob.data, blob.data + blob.sz); };
    type = std::make_shared<AnnouncedType>();
    type->description = {bytes(descriptor->type_information), bytes(descriptor->type_mapping)};
    type->keys = layout_of(type->description);
    dds_delete_topic_descriptor(descriptor);
  }
  const std::lock_guard lock(mutex_);
  inquiry.answer = std::move(type);
  return true;
}

void TypeLookup::wait(const Inquiries& open) {
  const Locked locked(domain_->typelib_lock);
  TimePoint until = std::exchange(is_interrupted_, false) ? at_once : never;
  for (const auto& inquiry : open) {
    const ddsi_type* type = ddsi_type_lookup_locked(domain_, ddsi_typeinfo_complete_typeid(inquiry->information.get()));
    const bool is_resolved = ddsi_type_resolved_locked(domain_, type, DDSI_TYPE_INCLUDE_DEPS);
    until = std::min(until, is_resolved ? at_once : inquiry->next_request);
  }
  if (const TimePoint start = steady_now(); until > start) {
    ddsrt_cond_waitfor(&domain_->typelib_resolved_cond, &domain_->typelib_lock,
                       until == never ? DDS_INFINITY : (until - start).count());
  }
}

}  // namespace qosbridge::cyclone

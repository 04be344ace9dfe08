#include "router/cyclone/type_lookup.h"

#include "router/cyclone/key_extractor.h"

namespace qosbridge::cyclone {

std::optional<TypeDescription> TypeLookup::find(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  const auto [answer, is_new] = answers_.try_emplace(writer);
  if (is_new) {
    questions_.push_back(writer);
    if (!thread_.joinable()) thread_ = std::jthread([this](const std::stop_token& stop) { loop(stop); });
    has_work_.notify_one();
  }
  return answer->second;
}

void TypeLookup::forget(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  answers_.erase(writer);
}

void TypeLookup::loop(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (has_work_.wait(lock, stop, [&] { return !questions_.empty(); }) && !stop.stop_requested()) {
    const Guid writer = questions_.front();
    questions_.pop_front();
    lock.unlock();
    TypeDescription type = ask(writer);
    lock.lock();
    if (const auto answer = answers_.find(writer); answer != answers_.end()) answer->second = std::move(type);
    wake_();
  }
}

TypeDescription TypeLookup::ask(const Guid& writer) const {
  std::shared_ptr<ddsi_typeinfo_t> information;
  {
    const Awake awake(domain_);
    const ddsi_guid_t guid = internal_guid(writer);
    ddsi_proxy_writer* proxy = entidx_lookup_proxy_writer_guid(domain_->entity_index, &guid);
    if (proxy == nullptr) return {};
    const Locked locked(proxy->e);
    if ((proxy->c.xqos->present & QP_TYPE_INFORMATION) == 0) return {};
    information = own(ddsi_typeinfo_dup(proxy->c.xqos->type_information));
  }
  const auto descriptor = describe_type(participant_, *information, std::chrono::seconds(1));
  if (!descriptor) return {};
  const auto bytes = [](const dds_type_meta_ser& blob) { return std::string(blob.data, blob.data + blob.sz); };
  return {bytes(descriptor->type_information), bytes(descriptor->type_mapping)};
}

}  // namespace qosbridge::cyclone

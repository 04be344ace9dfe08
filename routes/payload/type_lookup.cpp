#include "routes/payload/type_lookup.h"

#include <algorithm>

#include "config/model/diagnostics.h"

namespace qosbridge {

using xtypes::TypeId;

std::vector<TypeId> TypeLookup::Inquiry::missing() const {
  std::vector<TypeId> ids = closure_of(information.root(), found.objects);
  // Fast DDS answers for a minimal type with the complete one, and says that it has.
  if (information.complete.root && information.minimal.root &&
      (!found.minimal_ids.contains(information.root()) || found.objects.contains(information.minimal.root->id)))
    std::ranges::copy(closure_of(information.minimal.root->id, found.objects), std::back_inserter(ids));
  std::erase_if(ids, [&](const TypeId& id) { return found.objects.contains(id); });
  return ids;
}

void TypeLookup::Inquiry::take(const xtypes::TypeMapping& reply, TimePoint now) {
  for (const auto& [complete, minimal] : reply.minimal_ids) {
    if (complete == information.root()) found.minimal_ids.emplace(complete, minimal);
  }
  for (std::vector<TypeId> open = missing(); !open.empty() && bytes <= AnnouncedType::most_bytes;) {
    const auto object = reply.objects.find(open.back());
    open.pop_back();
    if (object == reply.objects.end() || !found.objects.insert(*object).second) continue;
    open.insert(open.end(), object->second.needs.begin(), object->second.needs.end());
    bytes += object->second.bytes.size();
    progressed = now;
    next_request = at_once;
  }
  if (missing().empty() || bytes > AnnouncedType::most_bytes || found.objects.size() > AnnouncedType::most_objects)
    conclude();
}

void TypeLookup::Inquiry::conclude() {
  try {
    answer = {std::make_shared<const AnnouncedType>(
        TypeDescription{xtypes::write_type_information(information), xtypes::write_type_mapping(found)})};
  } catch (const BadValue& error) {
    answer = {nullptr, std::string("its type cannot be read: ") + error.what()};
  }
  found = {};
}

void TypeLookup::Inquiry::give_up() {
  // The complete type may do without the minimal one.
  if (information.complete.root && information.minimal.root) {
    found.minimal_ids.emplace(information.root(), information.minimal.root->id);
    found.objects.erase(information.minimal.root->id);
  }
  conclude();
  if (!answer->type) answer->failure = "it has not told its type within 2 s";
}

std::optional<TypeAnswer> TypeLookup::find(const Endpoint& endpoint, const std::string& obstacle, TimePoint now) {
  if (endpoint.type_id.empty()) return TypeAnswer();
  auto& [type, inquiry] = by_endpoint_[endpoint.guid];
  if (inquiry) return inquiry->answer;
  type = endpoint.type_id;
  // Another endpoint's silence says nothing of this one.
  const auto known = by_type_.find(type);
  if (known != by_type_.end() && (!known->second->answer || known->second->answer->type)) {
    inquiry = known->second;
  } else {
    inquiry = std::make_shared<Inquiry>(Inquiry{xtypes::read_type_information(endpoint.type_information)});
    inquiry->progressed = now;
    if (!obstacle.empty()) return inquiry->answer = {nullptr, obstacle};
    open_.insert(by_type_[type] = inquiry);
  }
  inquiry->endpoints.insert(endpoint.guid);
  return inquiry->answer;
}

void TypeLookup::forget(const Guid& endpoint) {
  const auto entry = by_endpoint_.extract(endpoint);
  if (!entry) return;
  const auto& [type, inquiry] = entry.mapped();
  inquiry->endpoints.erase(endpoint);
  if (!inquiry->endpoints.empty()) return;
  open_.erase(inquiry);
  if (const auto known = by_type_.find(type); known != by_type_.end() && known->second == inquiry)
    by_type_.erase(known);
}

bool TypeLookup::take(const xtypes::TypeMapping& reply, TimePoint now) {
  if (reply.objects.empty()) return false;
  for (const auto& inquiry : open_) inquiry->take(reply, now);
  return std::erase_if(open_, [](const auto& inquiry) { return inquiry->answer.has_value(); }) > 0;
}

TypeLookup::Due TypeLookup::advance(TimePoint now) {
  using namespace std::chrono_literals;
  Due due;
  due.has_answers = std::erase_if(open_, [&](const auto& inquiry) {
                      if (now < inquiry->progressed + patience) return false;
                      inquiry->give_up();
                      return true;
                    }) > 0;
  for (const auto& inquiry : open_) {
    if (inquiry->next_request <= now) {
      const auto turn = inquiry->endpoints.upper_bound(inquiry->asked);
      inquiry->asked = turn != inquiry->endpoints.end() ? *turn : *inquiry->endpoints.begin();
      xtypes::LookupRequest& request = due.requests.emplace_back();
      request.sequence = ++requests_;
      request.addressee.assign(inquiry->asked.bytes.begin(), inquiry->asked.bytes.begin() + 12);
      request.ids = inquiry->missing();
      // A request is lost if it comes before the two participants have matched.
      inquiry->next_request = now + std::clamp<Duration>(now - inquiry->progressed, 10ms, 250ms);
    }
    due.next = std::min({due.next, inquiry->next_request, inquiry->progressed + patience});
  }
  return due;
}

}  // namespace qosbridge

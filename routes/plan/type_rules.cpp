#include "routes/plan/type_rules.h"

#include <fmt/core.h>

#include <algorithm>

#include "config/model/ros.h"
#include "routes/payload/assignability.h"

namespace qosbridge {
namespace {

/// An application that the answer could crash. Null if there is none, or if the router's question adds no danger.
const Participant* endangered_by_asking(const Endpoint& endpoint, const Directory& directory) {
  const Stack asked = directory.owner_of(endpoint).stack;
  // What Cyclone DDS 0.10 has made, it can read.
  if (asked == Stack::old_cyclone) return nullptr;
  const Participant* fragile = nullptr;
  // A router holds such types back, but every Cyclone participant that has the type answers too.
  bool may_get_new_kinds = asked != Stack::qosbridge;
  for (const auto& [guid, participant] : directory.participants()) {
    if (participant.crashes_on_new_types()) fragile = &participant;
    may_get_new_kinds = may_get_new_kinds || participant.stack == Stack::new_cyclone;
  }
  if (fragile == nullptr || !may_get_new_kinds) return nullptr;
  for (const Role role : {Role::writer, Role::reader}) {
    for (const Endpoint* other : directory.on_topic(endpoint.topic, role)) {
      if (other->type_id == endpoint.type_id && directory.owner_of(*other).stack == Stack::old_cyclone) return nullptr;
    }
  }
  return fragile;
}

}  // namespace

KeyLayouts key_layouts_of(const Config& config) {
  KeyLayouts layouts;
  for (const auto& [name, layout] : config.key_layouts)
    layouts.emplace(ros::dds_type_of(name), layouts[name] = std::make_shared<const KeyLayout>(layout));
  return layouts;
}

std::shared_ptr<const KeyLayout> keys_of(const EndpointSpec& writer, const AnnouncedType* type,
                                         const KeyLayouts& layouts) {
  if (type != nullptr && type->keys) return type->keys;
  const auto known = layouts.find(writer.type);
  return writer.keyed && known != layouts.end() ? known->second : nullptr;
}

std::string obstacle_to_asking(const Endpoint& endpoint, const DomainView& view) {
  if (!view.directory.owner_of(endpoint).shares_types) return "its participant answers no questions about types";
  const Participant* fragile =
      view.config.type_lookup == TypeLookupMode::safe ? endangered_by_asking(endpoint, view.directory) : nullptr;
  if (fragile == nullptr) return "";
  return fmt::format("it was not asked, since the answer would also reach {}, whose Cyclone DDS 0.10 crashes on {}",
                     describe(*fragile), new_kinds);
}

std::string obstacle_to_announcing(const AnnouncedType& type, const DomainView& target) {
  if (!type.can_be_announced())
    return "Cyclone DDS 0.10 cannot announce a type that contains itself, or that lacks its minimal or complete form";
  const auto& fragile = target.directory.first_fragile();
  if (!type.has_new_kinds || !fragile) return "";
  return fmt::format("it has some of {}, which crash Cyclone DDS 0.10, and domain {} has had {} on that version",
                     new_kinds, printable(target.config.name), describe(*fragile));
}

void give_type(FlowPlan& flow, std::shared_ptr<const AnnouncedType> type, const KeyLayouts& layouts,
               const DomainView& target) {
  flow.keys = keys_of(flow.source, type.get(), layouts);
  flow.mirror.type_id = type && obstacle_to_announcing(*type, target).empty() ? type->id : "";
  flow.type = std::move(type);
}

bool has_same_type(const Endpoint& reader, const AnnouncedType& type) {
  if (reader.type_id == type.id) return true;
  const auto own = xtypes::read_type_information(reader.type_information).minimal.root;
  return own && type.information.minimal.root && own->id == type.information.minimal.root->id;
}

std::string type_verdict(const Endpoint& reader, Stack stack, const TypeAnswer& readers_type, const FlowPlan& flow) {
  if (stack == Stack::fast_dds && reader.type != flow.mirror.type)
    return "Fast DDS matches the types of other vendors' writers by their names";
  if (readers_type.type) return why_not_assignable(readers_type.type->model, flow.type->model, reader.qos);
  return reader.type == flow.mirror.type ? "" : readers_type.failure;
}

}  // namespace qosbridge

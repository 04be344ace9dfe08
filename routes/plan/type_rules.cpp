#include "routes/plan/type_rules.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/model/ros.h"
#include "routes/payload/assignability.h"
#include "routes/payload/payload_rules.h"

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

std::shared_ptr<const KeyLayout> keys_of(const EndpointSpec& writer, const AnnouncedType* type,
                                         const TypeFiles& files) {
  if (type != nullptr && type->keys) return type->keys;
  auto listed = writer.keyed ? files.listed(writer.type).model : nullptr;
  return listed && !listed->keys.empty() ? listed : nullptr;
}

FoundType model_of(const EndpointSpec& writer, const TypeAnswer& answer, const TypeFiles& files) {
  const auto announced = answer.type ? std::shared_ptr<const KeyLayout>(answer.type, &answer.type->model) : nullptr;
  const auto with_keys = answer.type && answer.type->keys ? answer.type->keys : announced;
  if (announced && !announced->types[announced->root].name.empty()) return {with_keys};
  // `typehash=RIHS01_...;`
  std::string hash = ros::entry_of(writer.qos.user_data, "typehash");
  hash = hash.substr(hash.find('=') + 1);
  FoundType found = files.find(writer.type, hash.substr(0, hash.find(';')));
  if (found.model) return found;
  if (announced) return {with_keys};
  return {nullptr,
          fmt::format("{}, and {}",
                      answer.failure.empty() ? "its writer announces no type"
                                             : fmt::format("its writer's type is not known ({})", answer.failure),
                      found.failure)};
}

std::shared_ptr<const PayloadRules> rules_for(const Leg& leg, const EndpointSpec& writer, const TypeAnswer& answer,
                                              const TypeFiles& files) {
  if (!PayloadRules::are_needed(leg, writer)) return nullptr;
  return std::make_shared<const PayloadRules>(leg, writer, model_of(writer, answer, files));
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

void give_type(FlowPlan& flow, std::shared_ptr<const AnnouncedType> type, const TypeFiles& files,
               const DomainView& target) {
  flow.keys = keys_of(flow.source, type.get(), files);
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

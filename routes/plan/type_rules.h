// Whom the router asks for a type, where its mirrors announce one, and which readers may have them.
#pragma once

#include "routes/payload/type_lookup.h"
#include "routes/plan/plan.h"
#include "routes/plan/plan_context.h"

namespace qosbridge {

/// What Cyclone DDS 0.10 cannot read, for messages.
inline constexpr std::string_view new_kinds = "int8, uint8, wstring and other newer kinds";

/// The announced type's, or else that of the files. Null if there is none.
std::shared_ptr<const KeyLayout> keys_of(const EndpointSpec& writer, const AnnouncedType* type, const TypeFiles& files);

/// What payloads are read by: the announced type, or else that of the files or of ROS 2's packages. An announced type
/// that has no names comes last.
FoundType model_of(const EndpointSpec& writer, const TypeAnswer& answer, const TypeFiles& files);

/// Null unless the leg must look inside the writer's payloads.
std::shared_ptr<const PayloadRules> rules_for(const Leg& leg, const EndpointSpec& writer, const TypeAnswer& answer,
                                              const TypeFiles& files);

/// Why the endpoint must not be asked for its type, printable. Empty if it may be.
std::string obstacle_to_asking(const Endpoint& endpoint, const DomainView& view);

/// Why a mirror in that domain must not announce the type, printable. Empty if it may.
std::string obstacle_to_announcing(const AnnouncedType& type, const DomainView& target);

/// Sets the flow's type, its keys and what its mirror announces.
void give_type(FlowPlan& flow, std::shared_ptr<const AnnouncedType> type, const TypeFiles& files,
               const DomainView& target);

/// Whether it takes no look-up to see that the reader has this type.
bool has_same_type(const Endpoint& reader, const AnnouncedType& type);

/// For EndpointSpec::type_verdicts. Where the reader's type is not known, the names decide.
std::string type_verdict(const Endpoint& reader, Stack stack, const TypeAnswer& readers_type, const FlowPlan& flow);

}  // namespace qosbridge

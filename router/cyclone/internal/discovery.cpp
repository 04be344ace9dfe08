#include "router/cyclone/internal/discovery.h"

#include <array>

#include "config/model/ros.h"
#include "router/cyclone/internal/discovery_filter.h"
#include "router/cyclone/internal/qos_conversion.h"

namespace qosbridge::cyclone {
namespace {

/// Calls `visit(sample, has_data, is_alive)` for all that the reader has.
template <class Data, class Visit>
void take_all(const Entity& reader, Visit visit) {
  constexpr size_t batch = 64;
  for (int32_t count = batch; count == batch;) {
    std::array<void*, batch> samples{};
    std::array<dds_sample_info_t, batch> infos{};
    count = dds_take(reader.get(), samples.data(), infos.data(), batch, batch);
    for (int32_t i = 0; i < count; ++i) {
      const auto& info = infos.at(static_cast<size_t>(i));
      visit(*static_cast<const Data*>(samples.at(static_cast<size_t>(i))), info.valid_data,
            info.instance_state == DDS_IST_ALIVE);
    }
    if (count > 0) dds_return_loan(reader.get(), samples.data(), count);
  }
}

Guid guid_of(const dds_guid_t& guid) { return {std::to_array(guid.v)}; }

/// Sets what only Cyclone's own record of the participant tells.
void add_stack(const ddsi_domaingv& domain, Participant& participant) {
  const Awake awake(&domain);
  const ddsi_guid_t guid = internal_guid(participant.guid);
  if (const ddsi_proxy_participant* proxy = entidx_lookup_proxy_participant_guid(domain.entity_index, &guid)) {
    participant.stack = stack_of(*proxy);
    participant.shares_types = shares_types(*proxy);
  } else if (participant.guid.bytes[0] == 0x01) {
    // It has left already. A GUID starts with the vendor's id, except under DDS Security.
    if (participant.guid.bytes[1] == 0x01) participant.stack = Stack::connext;
    if (participant.guid.bytes[1] == 0x0F) participant.stack = Stack::fast_dds;
    if (participant.guid.bytes[1] == 0x10) participant.stack = Stack::old_cyclone;
  }
}

Participant participant_from(const ddsi_domaingv& domain, const dds_builtintopic_participant_t& data) {
  const auto properties = properties_of(*data.qos);
  // As Cyclone DDS, Fast DDS and Connext name them.
  const auto first_of = [&](std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (const auto found = properties.find(name); found != properties.end()) return found->second;
    }
    return std::string();
  };
  const std::string name = (data.qos->present & QP_ENTITY_NAME) != 0 ? data.qos->entity_name : "";
  Participant participant{
      guid_of(data.key),
      first_of({"__Hostname", "fastdds.physical_data.host", "dds.sys_info.hostname", "__NetworkAddresses"}),
      first_of({"__ProcessName", "dds.sys_info.executable_filepath"}),
      first_of({"__Pid", "fastdds.physical_data.process", "dds.sys_info.process_id"}),
      name.starts_with(router_name_prefix) ? name.substr(router_name_prefix.size(), 64) : ""};
  add_stack(domain, participant);
  participant.is_ros = participant.router_name.empty() && !ros::entry_of(user_data_of(*data.qos), "enclave").empty();
  return participant;
}

Endpoint endpoint_from(const ddsi_domaingv& domain, const dds_builtintopic_endpoint_t& data, Role role) {
  Endpoint endpoint;
  endpoint.guid = guid_of(data.key);
  endpoint.participant = guid_of(data.participant_key);
  endpoint.role = role;
  endpoint.topic = data.topic_name;
  endpoint.type = data.type_name;
  Participant owner{endpoint.participant, "", "", ""};
  add_stack(domain, owner);
  endpoint.stack = owner.stack;
  endpoint.is_cyclone = owner.stack >= Stack::old_cyclone;
  endpoint.has_flat_keys = endpoint.is_cyclone && owner.stack != Stack::new_cyclone;
  // A GUID ends with the kind of entity.
  endpoint.keyed = (endpoint.guid.bytes[15] & 0x3FU) == (role == Role::writer ? 0x02 : 0x07);
  from_cyclone(*data.qos, endpoint);
  read_filtered_type(*data.qos, endpoint);
  return endpoint;
}

}  // namespace

Discovery::Discovery(const ddsi_domaingv& domain, const Entity& participant, Wake wake)
    : domain_(domain), wake_(std::move(wake)), own_{participant.guid()} {
  const ListenerPtr listener = make_listener(&wake_);
  dds_lset_data_available(listener.get(), [](dds_entity_t, void* argument) { (*static_cast<Wake*>(argument))(); });
  const auto reader_of = [&](dds_entity_t topic) {
    return Entity(dds_create_reader(participant.get(), topic, nullptr, listener.get()), "a discovery reader");
  };
  participants_ = reader_of(DDS_BUILTIN_TOPIC_DCPSPARTICIPANT);
  writers_ = reader_of(DDS_BUILTIN_TOPIC_DCPSPUBLICATION);
  readers_ = reader_of(DDS_BUILTIN_TOPIC_DCPSSUBSCRIPTION);
}

Discoveries Discovery::take(Discoveries& own) {
  Discoveries found;
  // Participants come before their endpoints and go after them, so they are taken in between.
  std::vector<Guid> own_gone;
  const auto take_participants = [&] {
    take_all<dds_builtintopic_participant_t>(participants_, [&](const auto& data, bool has_data, bool alive) {
      const Guid guid = guid_of(data.key);
      const bool is_own = own_.contains(guid);
      if (has_data && !is_own) found.participants.push_back(participant_from(domain_, data));
      if (!alive) (is_own ? own_gone : found.gone).push_back(guid);
    });
  };
  take_participants();
  take_endpoints(readers_, Role::reader, found, own);
  take_endpoints(writers_, Role::writer, found, own);
  take_participants();
  for (const auto& guid : own_gone) own_.erase(guid);
  return found;
}

void Discovery::take_endpoints(const Entity& reader, Role role, Discoveries& others, Discoveries& own) const {
  take_all<dds_builtintopic_endpoint_t>(reader, [&](const auto& data, bool has_data, bool alive) {
    const Guid guid = guid_of(data.key);
    Discoveries& found = own_.contains(participant_of(guid)) ? own : others;
    // A writer that came and went since the last look has both, and its samples are waiting.
    if (has_data) found.endpoints.push_back(endpoint_from(domain_, data, role));
    if (!alive) found.gone.push_back(guid);
  });
}

}  // namespace qosbridge::cyclone

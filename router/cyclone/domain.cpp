#include "router/cyclone/domain.h"

#include <dds/ddsrt/log.h>
#include <dds/version.h>
#include <fmt/format.h>

#include <map>

#include "router/cyclone/domain_object.h"
#include "router/cyclone/internal/announcers.h"
#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/discovery.h"
#include "router/cyclone/internal/discovery_filter.h"
#include "router/cyclone/internal/input.h"
#include "router/cyclone/internal/mirror.h"
#include "router/cyclone/internal/receive_hook.h"
#include "router/cyclone/internal/ros_node.h"
#include "router/cyclone/internal/type_service.h"
#include "router/cyclone/participants.h"

namespace qosbridge::cyclone {
namespace {

void (*log_sink)(LogLevel, std::string_view) = nullptr;

/// Set while a thread joins a domain: Cyclone tells why that failed only in its log.
thread_local Names* join_errors = nullptr;

void on_log(void* /*argument*/, const dds_log_data_t* data) {
  std::string_view message(data->message, data->size);
  while (message.ends_with('\n')) message.remove_suffix(1);
  const bool is_error = (data->priority & (DDS_LC_FATAL | DDS_LC_ERROR)) != 0;
  if (is_error && join_errors != nullptr) {
    join_errors->emplace_back(message);
  } else if (is_error || (data->priority & DDS_LC_WARNING) != 0) {
    log_sink(is_error ? LogLevel::error : LogLevel::warning, message);
  } else {
    log_sink(LogLevel::debug, message);
  }
}

/// Runs `join`, and puts Cyclone's own reasons into what it throws.
void explain_failure(const DomainConfig& config, const std::function<void()>& join) {
  Names errors;
  join_errors = &errors;
  try {
    join();
  } catch (const DdsError& error) {
    join_errors = nullptr;
    const std::string id = config.name == std::to_string(config.id) ? "" : fmt::format(" (id {})", config.id);
    throw DdsError(fmt::format("cannot join domain {}{}: {}", printable(config.name), id,
                               errors.empty() ? error.what() : printable(fmt::format("{}", fmt::join(errors, "; ")))));
  }
  join_errors = nullptr;
  for (const auto& message : errors) log_sink(LogLevel::error, message);
}

ddsi_domaingv* hooked(ddsi_domaingv* domain) {
  pin_blob_instance(domain);
  filter_discovery(*domain);
  ddsi_xqos_add_property_if_unset(&domain->default_local_plist_pp.qos, true, own_types_property, "1");
  hook_receive_threads(*domain);
  return domain;
}

}  // namespace

struct Domain::State {
  State(DomainConfig settings, const std::string& router_name, Wake on_discovery)
      : config(std::move(settings)),
        domain(config),
        internals(hooked(internals_of(domain.id()))),
        types(*internals, on_discovery),
        participants(config, domain.id(), router_name.empty() ? "" : std::string(router_name_prefix) + router_name,
                     [this](const Guid& further) {
                       discovery.ignore(further);
                       stop_announcers_leaking(internals, further);
                     }),
        discovery(*internals, participants.first(), on_discovery),
        ros_node(config, *internals, participants, std::move(on_discovery)) {
    stop_announcers_leaking(internals, participants.first().guid());
  }

  DomainConfig config;
  DomainObject domain;
  ddsi_domaingv* internals;
  TypeService types;
  TypeMatching type_matching{*internals};
  PeerRouters peers;
  Participants participants;
  Discovery discovery;
  RosNode ros_node;
};

Domain::Domain(const DomainConfig& config, const std::string& router_name, Wake on_discovery) {
  explain_failure(config, [&] { state_ = std::make_unique<State>(config, router_name, std::move(on_discovery)); });
}

void try_settings(const DomainConfig& config) {
  // With no participant it announces nothing.
  explain_failure(config,
                  [&] { DomainObject(config, "<Discovery><ParticipantIndex>none</ParticipantIndex></Discovery>"); });
}

Domain::~Domain() = default;

Discoveries Domain::take_discoveries() {
  Discoveries own;
  Discoveries found = state_->discovery.take(own);
  state_->peers.update(found);
  try {
    state_->ros_node.update(own, found);
  } catch (const DdsError& error) {
    log_sink(LogLevel::warning, fmt::format("the router is missing from the ROS 2 graph: {}", error.what()));
  }
  return found;
}

std::shared_ptr<void> Domain::open_input(const EndpointSpec& spec, std::shared_ptr<Demultiplexer> demux,
                                         Demultiplexer::Reader identity) {
  EndpointSpec filled = spec;
  if (spec.qos.user_data.empty()) filled.qos.user_data = state_->ros_node.filler_for(spec.topic);
  return make_input(state_->internals, state_->participants.for_input(spec), filled, std::move(demux), identity);
}

std::unique_ptr<Mirror> Domain::open_mirror(const FlowPlan& plan, Series& series, Wake wake, InitialHistory initial) {
  if (plan.announced_type() != nullptr) state_->types.offer(plan.type, state_->participants.first().guid());
  return make_mirror(
      {state_->internals, state_->peers, state_->type_matching, state_->ros_node.filler_for(plan.mirror.topic)},
      state_->participants.for_mirror(plan), plan, series, std::move(wake), std::move(initial));
}

std::optional<TypeAnswer> Domain::type_of(const Endpoint& endpoint, const std::string& obstacle) {
  return state_->types.find(endpoint, obstacle);
}

void Domain::allow_type(const Endpoint& reader, const AnnouncedType& type) {
  state_->type_matching.allow(reader, type);
}

void Domain::forget_type_of(const Endpoint& endpoint) {
  state_->types.forget(endpoint.guid);
  state_->type_matching.forget(endpoint);
}

std::string Domain::graph_conflict() const { return state_->ros_node.conflict(); }

void Domain::ping_participants() { dds_assert_liveliness(state_->participants.first().get()); }

Duration Domain::silence_of(const Guid& participant) const {
  const Awake awake(state_->internals);
  const ddsi_guid_t guid = internal_guid(participant);
  const ddsi_proxy_participant* proxy = entidx_lookup_proxy_participant_guid(state_->internals->entity_index, &guid);
  return proxy == nullptr ? infinite
                          : since_renewal(static_cast<const lease*>(ddsrt_atomic_ldvoidp(&proxy->minl_auto)));
}

std::shared_ptr<RemoteWriter> Domain::remote_writer(const Guid& guid) {
  return std::make_shared<RemoteWriter>(state_->internals, guid);
}

void set_log_sink(void (*sink)(LogLevel, std::string_view)) {
  log_sink = sink;
  dds_set_log_sink(on_log, nullptr);
}

std::string version() { return DDS_VERSION; }

}  // namespace qosbridge::cyclone

#include "router/cyclone/internal/qos_conversion.h"

#include <algorithm>
#include <span>

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {
namespace {

static_assert(DDS_INFINITY == infinite.count() && DDS_LENGTH_UNLIMITED == unlimited);

/// Both sides number their kinds as the standard does.
template <class To, class From>
To kind(From from) {
  return static_cast<To>(static_cast<int>(from));
}

/// Cyclone adds durations to times without a check, so what is longer than the wire can hold counts as infinite.
Duration duration(dds_duration_t nanoseconds) {
  constexpr Duration longest = std::chrono::years(68);
  return nanoseconds > longest.count() ? infinite : Duration(std::max<dds_duration_t>(nanoseconds, 0));
}

int32_t limit(int32_t count) { return count > 0 ? count : unlimited; }

std::string text(const ddsi_octetseq_t& octets) {
  return octets.length == 0 ? "" : std::string(reinterpret_cast<const char*>(octets.value), octets.length);
}

void set_writer_policies(dds_qos_t* out, const Qos& qos) {
  dds_qset_durability_service(out, qos.service_cleanup_delay.count(), kind<dds_history_kind_t>(qos.service_history),
                              qos.service_depth, qos.service_max_samples, qos.service_max_instances,
                              qos.service_max_samples_per_instance);
  dds_qset_resource_limits(out, qos.max_samples, qos.max_instances, qos.max_samples_per_instance);
  dds_qset_history(out, kind<dds_history_kind_t>(qos.history), qos.depth);
  dds_qset_lifespan(out, qos.lifespan.count());
  dds_qset_ownership_strength(out, qos.ownership_strength);
  dds_qset_transport_priority(out, qos.transport_priority);
  dds_qset_writer_data_lifecycle(out, qos.autodispose);
}

void set_reader_policies(dds_qos_t* out, const Qos& qos) {
  dds_qset_history(out, DDS_HISTORY_KEEP_ALL, 1);
  dds_qset_type_consistency(out, kind<dds_type_consistency_kind_t>(qos.type_consistency), qos.ignore_sequence_bounds,
                            qos.ignore_string_bounds, qos.ignore_member_names, qos.prevent_type_widening,
                            qos.force_type_validation);
}

void read_matched_policies(const dds_qos_t& in, Qos& qos) {
  // Cyclone fills in the default of each of these that the endpoint did not send.
  qos.reliability = kind<Reliability>(in.reliability.kind);
  qos.max_blocking_time = duration(in.reliability.max_blocking_time);
  qos.durability = kind<Durability>(in.durability.kind);
  qos.deadline = duration(in.deadline.deadline);
  qos.latency_budget = duration(in.latency_budget.duration);
  qos.liveliness = kind<Liveliness>(in.liveliness.kind);
  qos.lease_duration = duration(in.liveliness.lease_duration);
  qos.ownership = kind<Ownership>(in.ownership.kind);
  qos.destination_order = kind<DestinationOrder>(in.destination_order.kind);
  qos.access_scope = kind<AccessScope>(in.presentation.access_scope);
  qos.coherent_access = in.presentation.coherent_access != 0;
  qos.ordered_access = in.presentation.ordered_access != 0;
  if ((in.present & QP_DATA_REPRESENTATION) == 0 || in.data_representation.value.n == 0) return;
  qos.data_representation.clear();
  for (const auto id : std::span(in.data_representation.value.ids, in.data_representation.value.n)) {
    const bool known = id == DDS_DATA_REPRESENTATION_XCDR1 || id == DDS_DATA_REPRESENTATION_XCDR2;
    qos.data_representation.push_back(known ? kind<Representation>(id) : Representation::xml);
  }
}

void read_other_policies(const dds_qos_t& in, Qos& qos) {
  const auto has = [&](uint64_t policy) { return (in.present & policy) != 0; };
  if (has(QP_DURABILITY_SERVICE)) {
    const auto& service = in.durability_service;
    qos.service_cleanup_delay = duration(service.service_cleanup_delay);
    qos.service_history = kind<HistoryKind>(service.history.kind);
    qos.service_depth = std::max(service.history.depth, 1);
    qos.service_max_samples = limit(service.resource_limits.max_samples);
    qos.service_max_instances = limit(service.resource_limits.max_instances);
    qos.service_max_samples_per_instance = limit(service.resource_limits.max_samples_per_instance);
  }
  if (has(QP_HISTORY)) {
    qos.history = kind<HistoryKind>(in.history.kind);
    qos.depth = std::max(in.history.depth, 1);
  }
  if (has(QP_RESOURCE_LIMITS)) {
    qos.max_samples = limit(in.resource_limits.max_samples);
    qos.max_instances = limit(in.resource_limits.max_instances);
    qos.max_samples_per_instance = limit(in.resource_limits.max_samples_per_instance);
  }
  if (has(QP_LIFESPAN) && in.lifespan.duration > 0) qos.lifespan = duration(in.lifespan.duration);
  if (has(QP_OWNERSHIP_STRENGTH)) qos.ownership_strength = in.ownership_strength.value;
  if (has(QP_TRANSPORT_PRIORITY)) qos.transport_priority = in.transport_priority.value;
  if (has(QP_ADLINK_WRITER_DATA_LIFECYCLE))
    qos.autodispose = in.writer_data_lifecycle.autodispose_unregistered_instances != 0;
  qos.user_data = user_data_of(in);
  if (has(QP_TOPIC_DATA)) qos.topic_data = text(in.topic_data);
  if (has(QP_GROUP_DATA)) qos.group_data = text(in.group_data);
  qos.properties = properties_of(in);
}

}  // namespace

QosPtr to_cyclone(const Qos& qos, const Names& partitions, Role role) {
  QosPtr owner = make_qos();
  dds_qos_t* out = owner.get();
  dds_qset_reliability(out, kind<dds_reliability_kind_t>(qos.reliability), qos.max_blocking_time.count());
  dds_qset_durability(out, kind<dds_durability_kind_t>(qos.durability));
  dds_qset_deadline(out, qos.deadline.count());
  dds_qset_latency_budget(out, qos.latency_budget.count());
  dds_qset_liveliness(out, kind<dds_liveliness_kind_t>(qos.liveliness), qos.lease_duration.count());
  dds_qset_ownership(out, kind<dds_ownership_kind_t>(qos.ownership));
  dds_qset_destination_order(out, kind<dds_destination_order_kind_t>(qos.destination_order));
  dds_qset_presentation(out, kind<dds_presentation_access_scope_kind_t>(qos.access_scope), qos.coherent_access,
                        qos.ordered_access);
  dds_qset_userdata(out, qos.user_data.data(), qos.user_data.size());
  dds_qset_topicdata(out, qos.topic_data.data(), qos.topic_data.size());
  dds_qset_groupdata(out, qos.group_data.data(), qos.group_data.size());
  dds_qset_ignorelocal(out, DDS_IGNORELOCAL_PROCESS);

  std::vector<dds_data_representation_id_t> representations;
  for (const auto id : qos.data_representation) representations.push_back(kind<dds_data_representation_id_t>(id));
  dds_qset_data_representation(out, static_cast<uint32_t>(representations.size()), representations.data());

  // The default partition is announced as no partition at all, as applications announce it.
  std::vector<const char*> names;
  for (const auto& name : partitions) names.push_back(name.c_str());
  if (partitions != Names{""}) dds_qset_partition(out, static_cast<uint32_t>(names.size()), names.data());

  // Properties that `dds_qset_prop` sets are not sent.
  for (const auto& [name, value] : qos.properties)
    ddsi_xqos_add_property_if_unset(out, true, name.c_str(), value.c_str());

  role == Role::writer ? set_writer_policies(out, qos) : set_reader_policies(out, qos);
  return owner;
}

void from_cyclone(const dds_qos_t& discovered, EndpointSpec& spec) {
  read_matched_policies(discovered, spec.qos);
  read_other_policies(discovered, spec.qos);
  if ((discovered.present & QP_PARTITION) != 0 && discovered.partition.n > 0) {
    spec.partitions.assign(discovered.partition.strs, discovered.partition.strs + discovered.partition.n);
  }
}

std::string user_data_of(const dds_qos_t& discovered) {
  return (discovered.present & QP_USER_DATA) != 0 ? text(discovered.user_data) : "";
}

std::map<std::string, std::string> properties_of(const dds_qos_t& discovered) {
  std::map<std::string, std::string> properties;
  if ((discovered.present & QP_PROPERTY_LIST) == 0) return properties;
  for (const auto& property : std::span(discovered.property.value.props, discovered.property.value.n)) {
    properties.emplace(property.name, property.value);
  }
  return properties;
}

}  // namespace qosbridge::cyclone

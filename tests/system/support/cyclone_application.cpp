#include "tests/system/support/cyclone_application.h"

#include <dds/ddsi/ddsi_serdata.h>
#include <extensible.h>
#include <fmt/format.h>
#include <probe.h>

#include <array>
#include <atomic>
#include <span>

namespace qosbridge::test {
namespace {

using QosPtr = std::unique_ptr<dds_qos_t, decltype(&dds_delete_qos)>;

int32_t checked(int32_t result) {
  if (result < 0) throw std::runtime_error(std::string("Cyclone DDS: ") + dds_strretcode(result));
  return result;
}

template <class To, class From>
To as(From kind) {
  return static_cast<To>(static_cast<int>(kind));
}

void set_changeable(dds_qos_t* q, const Qos& qos) {
  dds_qset_userdata(q, qos.user_data.data(), qos.user_data.size());
  dds_qset_ownership_strength(q, qos.ownership_strength);
  dds_qset_lifespan(q, qos.lifespan.count());
}

QosPtr policies_for(const Qos& qos, const Names& partitions) {
  QosPtr owner(dds_create_qos(), dds_delete_qos);
  dds_qos_t* q = owner.get();
  set_changeable(q, qos);
  dds_qset_reliability(q, as<dds_reliability_kind_t>(qos.reliability), qos.max_blocking_time.count());
  dds_qset_durability(q, as<dds_durability_kind_t>(qos.durability));
  dds_qset_history(q, as<dds_history_kind_t>(qos.history), qos.depth);
  // As ROS 2 does, so that late joiners get the history that the test asks for.
  dds_qset_durability_service(q, 0, as<dds_history_kind_t>(qos.history), qos.depth, -1, -1, -1);
  dds_qset_resource_limits(q, qos.max_samples, qos.max_instances, qos.max_samples_per_instance);
  dds_qset_deadline(q, qos.deadline.count());
  dds_qset_latency_budget(q, qos.latency_budget.count());
  dds_qset_liveliness(q, as<dds_liveliness_kind_t>(qos.liveliness), qos.lease_duration.count());
  dds_qset_ownership(q, as<dds_ownership_kind_t>(qos.ownership));
  dds_qset_destination_order(q, as<dds_destination_order_kind_t>(qos.destination_order));
  dds_qset_presentation(q, as<dds_presentation_access_scope_kind_t>(qos.access_scope), qos.coherent_access,
                        qos.ordered_access);
  dds_qset_transport_priority(q, qos.transport_priority);
  dds_qset_groupdata(q, qos.group_data.data(), qos.group_data.size());
  dds_qset_writer_data_lifecycle(q, qos.autodispose);
  std::vector<dds_data_representation_id_t> ids;
  for (const auto id : qos.data_representation) ids.push_back(as<dds_data_representation_id_t>(id));
  dds_qset_data_representation(q, static_cast<uint32_t>(ids.size()), ids.data());
  std::vector<const char*> names;
  for (const auto& name : partitions) names.push_back(name.c_str());
  dds_qset_partition(q, static_cast<uint32_t>(names.size()), names.data());
  return owner;
}

std::string text_of(const ddsi_octetseq_t& octets) { return {octets.value, octets.value + octets.length}; }

/// Every member is read, so that a test can compare whole values.
EndpointSpec terms_of(const dds_builtintopic_endpoint_t& endpoint) {
  const dds_qos_t& q = *endpoint.qos;
  EndpointSpec spec{endpoint.topic_name,
                    endpoint.type_name,
                    (endpoint.key.v[15] & 0x0FU) % 5 == 2,
                    Names(q.partition.strs, q.partition.strs + q.partition.n),
                    {}};
  Qos& qos = spec.qos;
  qos.reliability = as<Reliability>(q.reliability.kind);
  qos.max_blocking_time = Duration(q.reliability.max_blocking_time);
  qos.durability = as<Durability>(q.durability.kind);
  qos.history = as<HistoryKind>(q.history.kind);
  qos.depth = q.history.depth;
  qos.max_samples = q.resource_limits.max_samples;
  qos.max_instances = q.resource_limits.max_instances;
  qos.max_samples_per_instance = q.resource_limits.max_samples_per_instance;
  qos.deadline = Duration(q.deadline.deadline);
  qos.latency_budget = Duration(q.latency_budget.duration);
  qos.liveliness = as<Liveliness>(q.liveliness.kind);
  qos.lease_duration = Duration(q.liveliness.lease_duration);
  qos.ownership = as<Ownership>(q.ownership.kind);
  qos.destination_order = as<DestinationOrder>(q.destination_order.kind);
  qos.access_scope = as<AccessScope>(q.presentation.access_scope);
  qos.coherent_access = q.presentation.coherent_access != 0;
  qos.ordered_access = q.presentation.ordered_access != 0;
  qos.user_data = text_of(q.user_data);
  qos.topic_data = text_of(q.topic_data);
  qos.group_data = text_of(q.group_data);
  qos.data_representation.clear();
  for (const auto id : std::span(q.data_representation.value.ids, q.data_representation.value.n)) {
    qos.data_representation.push_back(as<Representation>(id));
  }
  if ((q.present & QP_PROPERTY_LIST) != 0) {
    for (const auto& property : std::span(q.property.value.props, q.property.value.n))
      qos.properties[property.name] = property.value;
  }
  if ((q.present & QP_LIFESPAN) != 0) {
    qos.lifespan = Duration(q.lifespan.duration);
    qos.ownership_strength = q.ownership_strength.value;
    qos.transport_priority = q.transport_priority.value;
    qos.service_history = as<HistoryKind>(q.durability_service.history.kind);
    qos.service_depth = q.durability_service.history.depth;
  } else {
    qos.ignore_member_names = q.type_consistency.ignore_member_names;
  }
  return spec;
}

template <class List, class Describe>
std::vector<EndpointSpec> peers_of(dds_entity_t entity, List list, Describe describe) {
  std::array<dds_instance_handle_t, 256> handles{};
  std::vector<EndpointSpec> peers;
  for (const auto handle :
       std::span(handles.data(), static_cast<size_t>(checked(list(entity, handles.data(), handles.size()))))) {
    if (dds_builtintopic_endpoint_t* endpoint = describe(entity, handle)) {
      peers.push_back(terms_of(*endpoint));
      dds_builtintopic_free_endpoint(endpoint);
    }
  }
  return peers;
}

/// The longest of the types. Cyclone reads no further into it than the writer's own type goes.
struct Message {
  Message(int id, int value, const Bytes& blob = {}) : name(name_for(id)) {
    const auto size = static_cast<uint32_t>(blob.size());
    data = {id, value, {size, size, const_cast<uint8_t*>(blob.data()), false}, name.data()};
  }
  std::string name;
  probe_Named data{};
};

State state_of(dds_instance_state_t state) {
  if (state == DDS_IST_ALIVE) return State::alive;
  return state == DDS_IST_NOT_ALIVE_DISPOSED ? State::disposed : State::no_writers;
}

}  // namespace

void CycloneWriter::write(int id, int value, const Bytes& blob) {
  if (!eventually([&] { return try_write(id, value, blob); })) throw std::runtime_error("a writer stays blocked");
}

bool CycloneWriter::try_write(int id, int value, const Bytes& blob) {
  const Message message(id, value, blob);
  const dds_return_t result = dds_write(handle, &message.data);
  return result != DDS_RETCODE_TIMEOUT && checked(result) == 0;
}

void CycloneWriter::write_at(int id, int value, int64_t source_time) {
  const Message message(id, value);
  checked(dds_write_ts(handle, &message.data, source_time));
}

void CycloneWriter::write_and_dispose(int id, int value) {
  const Message message(id, value);
  checked(dds_writedispose(handle, &message.data));
}

void CycloneWriter::dispose(int id) {
  const Message message(id, 0);
  checked(dds_dispose(handle, &message.data));
}

void CycloneWriter::unregister(int id) {
  const Message message(id, 0);
  checked(dds_unregister_instance(handle, &message.data));
}

void CycloneWriter::assert_liveliness() {
  checked(dds_assert_liveliness(handle));
  checked(dds_assert_liveliness(dds_get_participant(handle)));
}

int CycloneWriter::matched() { return checked(dds_get_matched_subscriptions(handle, nullptr, 0)); }

bool CycloneWriter::is_acknowledged() { return dds_wait_for_acks(handle, 0) == DDS_RETCODE_OK; }

void CycloneWriter::change(const Qos& qos) const {
  const QosPtr changed(dds_create_qos(), dds_delete_qos);
  set_changeable(changed.get(), qos);
  checked(dds_set_qos(handle, changed.get()));
}

std::vector<EndpointSpec> CycloneWriter::peers() const {
  return peers_of(handle, dds_get_matched_subscriptions, dds_get_matched_subscription_data);
}

int CycloneReader::matched() { return checked(dds_get_matched_publications(handle, nullptr, 0)); }

Reader::Liveliness CycloneReader::liveliness() {
  dds_liveliness_changed_status_t status{};
  checked(dds_get_liveliness_changed_status(handle, &status));
  return {static_cast<int>(status.alive_count), static_cast<int>(status.not_alive_count)};
}

std::vector<EndpointSpec> CycloneReader::peers() const {
  return peers_of(handle, dds_get_matched_publications, dds_get_matched_publication_data);
}

EndpointSpec CycloneReader::peer(uint64_t writer) const {
  dds_builtintopic_endpoint_t* endpoint = dds_get_matched_publication_data(handle, writer);
  if (endpoint == nullptr) throw std::runtime_error("the writer has gone");
  EndpointSpec spec = terms_of(*endpoint);
  dds_builtintopic_free_endpoint(endpoint);
  return spec;
}

bool CycloneReader::has_typed_writer() const {
  dds_instance_handle_t writer = 0;
  checked(dds_get_matched_publications(handle, &writer, 1));
  dds_builtintopic_endpoint_t* endpoint = dds_get_matched_publication_data(handle, writer);
  if (endpoint == nullptr) return false;
  const dds_typeinfo_t* type = nullptr;
  dds_builtintopic_get_endpoint_type_info(endpoint, &type);
  dds_builtintopic_free_endpoint(endpoint);
  return type != nullptr;
}

void CycloneReader::take() {
  for (;;) {
    probe_Named data{};
    void* buffer = &data;
    dds_sample_info_t info{};
    if (checked(dds_take(handle, &buffer, &info, 1, 1)) == 0) return;
    if (info.valid_data) {
      samples_.push_back({data.id, data.value, Bytes(data.blob._buffer, data.blob._buffer + data.blob._length),
                          info.source_timestamp, info.publication_handle});
    }
    // A sample without data has only its key.
    const std::string name = data.name == nullptr ? "" : data.name;
    states_[name.empty() ? data.id : std::stoi(name.substr(name.rfind(' ')))] = state_of(info.instance_state);
    probe_Named_free(&data, DDS_FREE_CONTENTS);
  }
}

std::vector<Bytes> CycloneReader::take_serialized() const {
  std::vector<Bytes> payloads;
  ddsi_serdata* serdata = nullptr;
  for (dds_sample_info_t info{}; checked(dds_takecdr(handle, &serdata, 1, &info, DDS_ANY_STATE)) == 1;) {
    Bytes& bytes = payloads.emplace_back(ddsi_serdata_size(serdata));
    ddsi_serdata_to_ser(serdata, 0, bytes.size(), bytes.data());
    ddsi_serdata_unref(serdata);
  }
  return payloads;
}

Cyclone::Cyclone(int domain, const std::string& settings, const std::string& user_data) {
  // A domain object of its own makes it as separate from the test's other applications as a process would be.
  static std::atomic<dds_domainid_t> last_id = 1000;
  // DDS Security takes this id for the domain's, and knows none above 230.
  const dds_domainid_t id = settings.starts_with("<Security>") ? ++last_id % 200 : ++last_id;
  const std::string xml = fmt::format("{},<Discovery><ExternalDomainId>{}</ExternalDomainId></Discovery>,{}",
                                      process_environment("CYCLONEDDS_URI").value_or(""), domain, settings);
  domain_ = checked(dds_create_domain(id, xml.c_str()));
  const QosPtr policies(dds_create_qos(), dds_delete_qos);
  dds_qset_userdata(policies.get(), user_data.data(), user_data.size());
  participant_ = checked(dds_create_participant(id, policies.get(), nullptr));
}

dds_entity_t Cyclone::topic(const Spec& spec, const Qos& qos) {
  static const std::array descriptors{&probe_Keyed_desc, &probe_Keyless_desc, &probe_Named_desc, &probe_Appendable_desc,
                                      &probe_Mutable_desc};
  const dds_topic_descriptor_t& real =
      descriptor != nullptr ? *descriptor : *descriptors.at(static_cast<size_t>(spec.type));
  const dds_topic_descriptor_t renamed{real.m_size,
                                       real.m_align,
                                       real.m_flagset & ~DDS_TOPIC_XTYPES_METADATA,
                                       real.m_nkeys,
                                       type_name.c_str(),
                                       real.m_keys,
                                       real.m_nops,
                                       real.m_ops,
                                       real.m_meta,
                                       {},
                                       {},
                                       0};
  const QosPtr policies(dds_create_qos(), dds_delete_qos);
  dds_qset_topicdata(policies.get(), qos.topic_data.data(), qos.topic_data.size());
  return checked(dds_create_topic(participant_, type_name.empty() ? &real : &renamed, spec.topic.c_str(),
                                  policies.get(), nullptr));
}

std::unique_ptr<CycloneWriter> Cyclone::own_writer(const Spec& spec) {
  const Qos qos = spec.for_writer();
  return std::make_unique<CycloneWriter>(
      checked(dds_create_writer(participant_, topic(spec, qos), policies_for(qos, spec.partitions).get(), nullptr)));
}

std::unique_ptr<CycloneReader> Cyclone::own_reader(const Spec& spec) {
  const Qos qos = spec.for_reader();
  return std::make_unique<CycloneReader>(
      checked(dds_create_reader(participant_, topic(spec, qos), policies_for(qos, spec.partitions).get(), nullptr)));
}

void Cyclone::freeze(bool frozen) const { checked(dds_domain_set_deafmute(domain_, frozen, frozen, DDS_INFINITY)); }

std::vector<std::pair<std::string, Duration>> Cyclone::participants() const {
  const dds_entity_t reader =
      checked(dds_create_reader(participant_, DDS_BUILTIN_TOPIC_DCPSPARTICIPANT, nullptr, nullptr));
  dds_instance_handle_t own = 0;
  dds_get_instance_handle(participant_, &own);
  std::array<void*, 64> samples{};
  std::array<dds_sample_info_t, 64> infos{};
  const int32_t count = checked(dds_take(reader, samples.data(), infos.data(), samples.size(), samples.size()));
  std::vector<std::pair<std::string, Duration>> found;
  for (size_t i = 0; i < static_cast<size_t>(count); ++i) {
    const dds_qos_t& qos = *static_cast<dds_builtintopic_participant_t*>(samples.at(i))->qos;
    if (infos.at(i).instance_handle != own) found.emplace_back(text_of(qos.user_data), qos.liveliness.lease_duration);
  }
  dds_return_loan(reader, samples.data(), count);
  dds_delete(reader);
  return found;
}

}  // namespace qosbridge::test

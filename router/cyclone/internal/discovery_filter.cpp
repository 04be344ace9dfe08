#include "router/cyclone/internal/discovery_filter.h"

#include <dds/ddsi/ddsi_serdata_plist.h>

#include <algorithm>

#include "config/model/diagnostics.h"
#include "router/cyclone/interfaces.h"
#include "router/cyclone/internal/qos_changes.h"
#include "routes/payload/announced_type.h"
#include "routes/payload/parameter_list.h"

namespace qosbridge::cyclone {
namespace {

/// A parameter has up to 64 KiB, and hex takes two bytes for one.
constexpr size_t longest_information = 30'000;

/// The kind and then the five flags, a byte each, with the standard's defaults.
std::string consistency_in(const ParameterList& list) {
  const std::string* policy = list.find(PID_TYPE_CONSISTENCY_ENFORCEMENT);
  std::string values{1, 1, 1, 0, 0, 0};
  if (policy != nullptr && policy->size() >= 2) values[0] = policy->at(list.is_big_endian() ? 1 : 0);
  if (policy != nullptr && policy->size() >= 7) values.replace(1, 5, *policy, 2, 5);
  return values;
}

/// Cyclone needs both ids, and plain hashes.
std::string bare_ids(const xtypes::TypeInformation& information, bool is_big_endian) {
  const auto bare = [&](const xtypes::TypeInformation::Variant& variant, bool is_complete) {
    const xtypes::TypeId& id = variant.root ? variant.root->id : information.root();
    return xtypes::TypeInformation::Variant{xtypes::SizedId{{is_complete, id.hash}}, 0, {}};
  };
  return xtypes::write_type_information({bare(information.minimal, false), bare(information.complete, true)},
                                        is_big_endian);
}

std::optional<xtypes::TypeInformation> information_in(const ParameterList& list) {
  const std::string* bytes = list.find(PID_TYPE_INFORMATION);
  try {
    if (bytes != nullptr) return xtypes::read_type_information(*bytes, list.is_big_endian());
  } catch (const BadValue&) {
    // Such as the form that Fast DDS 2 has for it. The endpoint then matches by its type's name.
  }
  return std::nullopt;
}

void hide_type(ParameterList& list, bool is_reader) {
  auto information = information_in(list);
  list.erase(PID_TYPE_INFORMATION);
  list.erase(PID_ENTITY_NAME);
  if (!information) return;
  if (xtypes::write_type_information(*information).size() > longest_information) {
    for (auto* variant : {&information->minimal, &information->complete}) variant->needs.clear();
  }
  const std::string consistency = consistency_in(list);
  list.add_text(PID_ENTITY_NAME, to_hex(consistency + xtypes::write_type_information(*information)));
  if (!is_reader) return;
  list.add(PID_TYPE_INFORMATION, bare_ids(*information, list.is_big_endian()));
  list.erase(PID_TYPE_CONSISTENCY_ENFORCEMENT);
  list.add(PID_TYPE_CONSISTENCY_ENFORCEMENT, std::string(6, '\0') + (consistency.back() != 0 ? '\1' : '\0'));
}

/// A node in Jazzy's localhost mode announces the address of a real interface, though it listens on all of them.
void reach_over_loopback(ParameterList& list) {
  constexpr size_t locator_size = 24;
  constexpr size_t address_at = 20;
  for (auto& [id, value] : list.parameters) {
    const bool is_unicast =
        id == PID_UNICAST_LOCATOR || id == PID_DEFAULT_UNICAST_LOCATOR || id == PID_METATRAFFIC_UNICAST_LOCATOR;
    if (!is_unicast || value.size() != locator_size || value[list.is_big_endian() ? 3 : 0] != NN_LOCATOR_KIND_UDPv4)
      continue;
    if (is_own_address(std::string_view(value).substr(address_at))) value.replace(address_at, 4, {127, 0, 0, 1});
  }
}

ddsi_serdata* filtered(const ddsi_sertype* type, ddsi_serdata_kind kind, const nn_rdata* fragments, size_t size) {
  ddsi_domaingv& domain = *domain_of(type);
  std::string payload(size, '\0');
  copy_fragments(fragments, std::as_writable_bytes(std::span(payload)));
  auto list = ParameterList::read(payload);
  if (!list) return nullptr;
  if (domain.n_interfaces == 1 && domain.interfaces[0].loopback != 0) reach_over_loopback(*list);
  if (type != domain.spdp_type && type != domain.spdp_secure_type) {
    hide_type(*list, type == domain.sedp_reader_type || type == domain.sedp_reader_secure_type);
    if (kind == SDK_DATA) follow_qos_change(domain, *list);
  }
  payload = list->payload();
  const ddsrt_iovec_t whole{payload.data(), payload.size()};
  ddsi_serdata* serdata = ddsi_serdata_ops_plist.from_ser_iov(type, kind, 1, &whole, payload.size());
  // Cyclone knows by this pointer that it has the sender's vendor to add.
  if (serdata != nullptr) serdata->ops = &ddsi_serdata_ops_plist;
  return serdata;
}

}  // namespace

void filter_discovery(ddsi_domaingv& domain) {
  static const ddsi_serdata_ops operations = [] {
    ddsi_serdata_ops ops = ddsi_serdata_ops_plist;
    ops.from_ser = filtered;
    return ops;
  }();
  for (ddsi_sertype* type :
       {domain.spdp_type, domain.spdp_secure_type, domain.sedp_reader_type, domain.sedp_writer_type,
        domain.sedp_topic_type, domain.sedp_reader_secure_type, domain.sedp_writer_secure_type}) {
    if (type != nullptr) type->serdata_ops = &operations;
  }
}

void read_filtered_type(const dds_qos_t& discovered, Endpoint& endpoint) {
  const std::string carried = from_hex((discovered.present & QP_ENTITY_NAME) != 0 ? discovered.entity_name : "");
  constexpr size_t consistency_size = 6;
  if (carried.size() <= consistency_size) return;
  endpoint.type_information = carried.substr(consistency_size);
  endpoint.type_id = type_id_of(xtypes::read_type_information(endpoint.type_information));
  if (endpoint.role == Role::writer) return;
  Qos& qos = endpoint.qos;
  qos.type_consistency =
      carried[0] != 0 ? TypeConsistency::allow_type_coercion : TypeConsistency::disallow_type_coercion;
  size_t place = 0;
  for (bool* flag : {&qos.ignore_sequence_bounds, &qos.ignore_string_bounds, &qos.ignore_member_names,
                     &qos.prevent_type_widening, &qos.force_type_validation})
    *flag = carried.at(++place) != 0;
}

}  // namespace qosbridge::cyclone

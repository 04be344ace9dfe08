#include "routes/plan/matching.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "config/model/node_text.h"
#include "config/model/partitions.h"
#include "config/model/qos_keys.h"

namespace qosbridge {
namespace {

struct Rule {
  Policy policy;
  std::vector<QosKey> keys;
  bool (*holds)(const Qos& offered, const Qos& requested);
};

const std::vector<Rule>& rules() {
  using K = QosKey;
  using Q = const Qos&;
  static const std::vector<Rule> table{
      {Policy::reliability, {K::reliability}, [](Q o, Q r) { return o.reliability >= r.reliability; }},
      {Policy::durability, {K::durability}, [](Q o, Q r) { return o.durability >= r.durability; }},
      {Policy::presentation,
       {K::access_scope, K::coherent_access, K::ordered_access},
       [](Q o, Q r) {
         return o.access_scope >= r.access_scope && (o.coherent_access || !r.coherent_access) &&
                (o.ordered_access || !r.ordered_access);
       }},
      {Policy::deadline, {K::deadline}, [](Q o, Q r) { return o.deadline <= r.deadline; }},
      {Policy::latency_budget, {K::latency_budget}, [](Q o, Q r) { return o.latency_budget <= r.latency_budget; }},
      {Policy::liveliness, {K::liveliness}, [](Q o, Q r) { return o.liveliness >= r.liveliness; }},
      {Policy::lease_duration, {K::lease_duration}, [](Q o, Q r) { return o.lease_duration <= r.lease_duration; }},
      {Policy::ownership, {K::ownership}, [](Q o, Q r) { return o.ownership == r.ownership; }},
      {Policy::destination_order,
       {K::destination_order},
       [](Q o, Q r) { return o.destination_order >= r.destination_order; }},
      {Policy::data_representation,
       {K::data_representation},
       [](Q o, Q r) {
         const auto& accepted = r.data_representation;
         return std::find(accepted.begin(), accepted.end(), o.data_representation.front()) != accepted.end();
       }},
  };
  return table;
}

std::string value_of(const Rule& rule, const Qos& qos) {
  if (rule.keys.size() == 1) return qos_value(qos, rule.keys.front());
  std::string members;
  for (const QosKey key : rule.keys) {
    members += fmt::format("{}{}: {}", members.empty() ? "" : ", ", qos_field(key).name, qos_value(qos, key));
  }
  return "{" + members + "}";
}

/// Where both announce a type, its name does not count.
std::optional<Mismatch> type_mismatch(const EndpointSpec& writer, const EndpointSpec& reader) {
  const auto verdict = reader.type_verdicts.find(writer.type_id);
  const bool is_namesake = writer.type == reader.type;
  if (verdict == reader.type_verdicts.end())
    return is_namesake ? std::nullopt : std::optional(Mismatch{Policy::type, writer.type, reader.type});
  if (verdict->second.empty()) return std::nullopt;
  return Mismatch{Policy::type, writer.type,
                  (is_namesake ? "another version of " : "") + reader.type + " (" + verdict->second + ")"};
}

}  // namespace

Mismatches mismatches(const EndpointSpec& writer, const EndpointSpec& reader) {
  Mismatches found;
  for (const auto& rule : rules()) {
    if (!rule.holds(writer.qos, reader.qos)) {
      found.push_back({rule.policy, value_of(rule, writer.qos), value_of(rule, reader.qos)});
    }
  }
  if (!partitions_meet(writer.partitions, reader.partitions)) {
    found.push_back({Policy::partition, format_list(writer.partitions), format_list(reader.partitions)});
  }
  if (auto mismatch = type_mismatch(writer, reader)) found.push_back(std::move(*mismatch));
  if (writer.keyed != reader.keyed) {
    found.push_back({Policy::key, writer.keyed ? "keyed" : "keyless", reader.keyed ? "keyed" : "keyless"});
  }
  return found;
}

bool has_policy(const Mismatches& found, Policy policy) {
  return std::any_of(found.begin(), found.end(), [&](const Mismatch& mismatch) { return mismatch.policy == policy; });
}

QosSettings settings_for(const Mismatches& found, const Qos& qos) {
  QosSettings settings;
  for (const auto& rule : rules()) {
    if (!has_policy(found, rule.policy)) continue;
    for (const QosKey key : rule.keys) {
      qos_field(key).copy(qos, settings.values);
      settings.mark(key);
    }
  }
  return settings;
}

}  // namespace qosbridge

#include "config/model/qos_keys.h"

#include <limits>
#include <utility>

#include "config/model/codec.h"
#include "config/model/node_text.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

template <class T>
QosField field(QosKey key, std::string_view path, std::optional<Side> only, T Qos::*member, const Codec<T>& codec) {
  const size_t dot = path.find('.');
  return {key,
          dot == std::string_view::npos ? "" : path.substr(0, dot),
          path.substr(dot + 1),
          only,
          codec.schema,
          [=](const Node& node, Qos& qos) { qos.*member = codec.read(node); },
          [=](const Qos& qos) { return codec.write(qos.*member); },
          [=](const Qos& from, Qos& to) { to.*member = from.*member; },
          [=](const Qos& a, const Qos& b) { return a.*member == b.*member; }};
}

/// Other vendors may announce XML, so it has a name. It cannot be configured, because Cyclone refuses it.
Codec<Representation> representation() {
  return {
      [](const Node& node) {
        return parse_choice(scalar_text(node), {"xcdr1", "xcdr2"}) == 0 ? Representation::xcdr1 : Representation::xcdr2;
      },
      codecs::choice<Representation>({"xcdr1", "xml", "xcdr2"}).write, schema::choice({"xcdr1", "xcdr2"})};
}

std::vector<QosField> make_table() {
  using namespace codecs;
  using K = QosKey;
  constexpr std::optional<Side> both;
  constexpr Side from = Side::input;
  constexpr Side to = Side::output;
  constexpr int32_t most = std::numeric_limits<int32_t>::max();
  const auto history = choice<HistoryKind>({"keep_last", "keep_all"});
  return {
      field(K::reliability, "reliability", both, &Qos::reliability, choice<Reliability>({"best_effort", "reliable"})),
      field(K::max_blocking_time, "max_blocking_time", to, &Qos::max_blocking_time, duration()),
      field(K::durability, "durability", both, &Qos::durability,
            choice<Durability>({"volatile", "transient_local", "transient", "persistent"})),
      field(K::service_cleanup_delay, "durability_service.cleanup_delay", to, &Qos::service_cleanup_delay, duration()),
      field(K::service_history, "durability_service.history", to, &Qos::service_history, history),
      field(K::service_depth, "durability_service.depth", to, &Qos::service_depth, integer(1, most)),
      field(K::service_max_samples, "durability_service.max_samples", to, &Qos::service_max_samples, count()),
      field(K::service_max_instances, "durability_service.max_instances", to, &Qos::service_max_instances, count()),
      field(K::service_max_samples_per_instance, "durability_service.max_samples_per_instance", to,
            &Qos::service_max_samples_per_instance, count()),
      field(K::history, "history", both, &Qos::history, history),
      field(K::depth, "depth", both, &Qos::depth, integer(1, most)),
      field(K::lifespan, "lifespan", to, &Qos::lifespan, duration(1ns)),
      field(K::lifespan_from, "lifespan_from", both, &Qos::lifespan_from,
            choice<LifespanFrom>({"arrival", "source_timestamp"})),
      field(K::deadline, "deadline", both, &Qos::deadline, duration(shortest_deadline)),
      field(K::liveliness, "liveliness", both, &Qos::liveliness,
            choice<Liveliness>({"automatic", "manual_by_participant", "manual_by_topic"})),
      field(K::lease_duration, "lease_duration", both, &Qos::lease_duration, duration(shortest_lease)),
      field(K::ownership, "ownership", both, &Qos::ownership, choice<Ownership>({"shared", "exclusive"})),
      field(K::ownership_strength, "ownership_strength", to, &Qos::ownership_strength, integer(-most - 1, most)),
      field(K::destination_order, "destination_order", both, &Qos::destination_order,
            choice<DestinationOrder>({"by_reception_timestamp", "by_source_timestamp"})),
      field(K::time_based_filter, "time_based_filter", from, &Qos::time_based_filter, duration()),
      field(K::max_samples, "max_samples", both, &Qos::max_samples, count()),
      field(K::max_instances, "max_instances", both, &Qos::max_instances, count()),
      field(K::max_samples_per_instance, "max_samples_per_instance", both, &Qos::max_samples_per_instance, count()),
      field(K::latency_budget, "latency_budget", both, &Qos::latency_budget, duration()),
      field(K::transport_priority, "transport_priority", to, &Qos::transport_priority, integer(-most - 1, most)),
      field(K::access_scope, "presentation.access_scope", both, &Qos::access_scope,
            choice<AccessScope>({"instance", "topic", "group"})),
      field(K::coherent_access, "presentation.coherent_access", both, &Qos::coherent_access, flag()),
      field(K::ordered_access, "presentation.ordered_access", both, &Qos::ordered_access, flag()),
      field(K::user_data, "user_data", both, &Qos::user_data, text()),
      field(K::topic_data, "topic_data", both, &Qos::topic_data, text()),
      field(K::group_data, "group_data", both, &Qos::group_data, text()),
      field(K::autodispose, "autodispose", to, &Qos::autodispose, flag()),
      field(K::autopurge_unregistered_delay, "autopurge_unregistered_delay", to, &Qos::autopurge_unregistered_delay,
            duration()),
      field(K::autopurge_no_writer_delay, "autopurge_no_writer_delay", from, &Qos::autopurge_no_writer_delay,
            duration()),
      field(K::autopurge_disposed_delay, "autopurge_disposed_delay", both, &Qos::autopurge_disposed_delay, duration()),
      field(K::data_representation, "data_representation", both, &Qos::data_representation,
            list(representation(), Empty::refused)),
      field(K::type_consistency, "type_consistency.kind", from, &Qos::type_consistency,
            choice<TypeConsistency>({"disallow_type_coercion", "allow_type_coercion"})),
      field(K::ignore_sequence_bounds, "type_consistency.ignore_sequence_bounds", from, &Qos::ignore_sequence_bounds,
            flag()),
      field(K::ignore_string_bounds, "type_consistency.ignore_string_bounds", from, &Qos::ignore_string_bounds, flag()),
      field(K::ignore_member_names, "type_consistency.ignore_member_names", from, &Qos::ignore_member_names, flag()),
      field(K::prevent_type_widening, "type_consistency.prevent_type_widening", from, &Qos::prevent_type_widening,
            flag()),
      field(K::force_type_validation, "type_consistency.force_type_validation", from, &Qos::force_type_validation,
            flag()),
      field(K::properties, "properties", both, &Qos::properties, text_map()),
  };
}

}  // namespace

std::string QosField::path() const {
  return group.empty() ? std::string(name) : std::string(group) + "." + std::string(name);
}

std::span<const QosField> qos_fields() {
  static const std::vector<QosField> table = make_table();
  return table;
}

const QosField& qos_field(QosKey key) { return qos_fields()[static_cast<size_t>(key)]; }

void apply(const QosSettings& settings, Qos& qos) {
  for (const auto& field : qos_fields()) {
    if (settings.has(field.key)) field.copy(settings.values, qos);
  }
}

namespace {

void forget(SparseQos& settings, QosKey key) {
  qos_field(key).copy(Qos(), settings.values);
  settings.keys.reset(static_cast<size_t>(key));
}

void merge_keys(const SparseQos& settings, SparseQos& base, std::optional<Side> side) {
  for (const auto& field : qos_fields()) {
    if (!settings.has(field.key) || (side && !field.applies_to(*side))) continue;
    field.copy(settings.values, base.values);
    base.mark(field.key, settings.place(field.key));
  }
  // keep_all replaces an inherited depth too.
  if (base.values.history == HistoryKind::keep_all) forget(base, QosKey::depth);
  if (base.values.service_history == HistoryKind::keep_all) forget(base, QosKey::service_depth);
}

std::vector<Node> key_entries(const SparseQos& settings) {
  std::vector<Node> entries;
  std::vector<Node> grouped;
  const auto fields = qos_fields();
  for (size_t i = 0; i < fields.size(); ++i) {
    const QosField& field = fields[i];
    if (settings.has(field.key)) {
      (field.group.empty() ? entries : grouped).push_back(Node::entry(field.name, field.write(settings.values)));
    }
    const bool group_ends = i + 1 == fields.size() || fields[i + 1].group != field.group;
    if (group_ends && !grouped.empty())
      entries.push_back(Node::entry(field.group, Node::map(std::exchange(grouped, {}))));
  }
  return entries;
}

}  // namespace

void merge(const QosSettings& settings, QosSettings& base, std::optional<Side> side) {
  constexpr size_t most_entries = 256;
  merge_keys(settings, base, side);
  for (auto& earlier : base.by_topic) {
    for (const auto& field : qos_fields()) {
      if (settings.has(field.key)) forget(earlier.qos, field.key);
    }
  }
  if (settings.partition) base.partition = settings.partition;
  for (const auto& entry : settings.by_topic) {
    merge_keys(entry.qos, base.by_topic.emplace_back(TopicQos{entry.topics, entry.exclude, {}}).qos, side);
  }
  std::erase_if(base.by_topic, [](const TopicQos& entry) { return entry.qos.keys.none(); });
  if (base.by_topic.size() > most_entries) {
    throw BadValue("with what it inherits, it is past the limit of " + std::to_string(most_entries) + " topic filters");
  }
}

QosSettings for_topic(const QosSettings& settings, const std::string& topic) {
  QosSettings result{SparseQos(settings)};
  for (const auto& entry : settings.by_topic) {
    if (matches_any(entry.topics, topic) && !matches_any(entry.exclude, topic))
      merge_keys(entry.qos, result, std::nullopt);
  }
  return result;
}

std::string qos_value(const Qos& qos, QosKey key) {
  const Node node = qos_field(key).write(qos);
  return node.kind == Node::Kind::scalar ? node.text : format_yaml_line(node);
}

bool is_worth_showing(const Qos& qos, const QosField& field) {
  if (field.key == QosKey::depth) return qos.history == HistoryKind::keep_last;
  return field.key == QosKey::reliability || field.key == QosKey::durability || field.key == QosKey::history ||
         !field.equal(qos, Qos());
}

Node qos_node(const QosSettings& settings) {
  std::vector<Node> entries = key_entries(settings);
  std::vector<Node> by_topic;
  for (const auto& entry : settings.by_topic) {
    std::vector<Node> members{Node::entry("topics", Node::text_list(entry.topics))};
    if (!entry.exclude.empty()) members.push_back(Node::entry("exclude", Node::text_list(entry.exclude)));
    for (auto& key : key_entries(entry.qos)) members.push_back(std::move(key));
    by_topic.push_back(Node::map(std::move(members)));
  }
  if (!by_topic.empty()) entries.push_back(Node::entry("by_topic", Node::list(std::move(by_topic))));
  return Node::map(std::move(entries));
}

}  // namespace qosbridge
